/*
 * A cache that keeps tags and no data: it tells how long accesses take, in cycles. It is passive,
 * and needs no running simulation. <sim/tlm_cache.h> puts one between two sockets.
 */
#ifndef SIM_CACHE_H
#define SIM_CACHE_H

#include <sim/module.h>

SIM_BEGIN_DECLS

typedef struct sim_cache sim_cache;

enum sim_cache_replacement {
    SIM_CACHE_LRU,
    SIM_CACHE_FIFO,
    SIM_CACHE_RANDOM,
};

#define SIM_CACHE_MAX_LINES (1u << 26)
#define SIM_CACHE_MAX_LINE_SIZE (1u << 20)

/* Beyond the geometry, zeroes mean LRU, write-back with allocation, and no delays. */
struct sim_cache_config {
    uint32_t sets; /* a line's set is its number modulo this; a power of two is fastest */
    uint32_t ways;
    uint32_t line_size; /* bytes, a power of two; 1 and 2 ignore an address's top 2 and 1 bits */
    enum sim_cache_replacement replacement;
    uint64_t seed; /* for SIM_CACHE_RANDOM */
    bool write_through;
    bool no_write_allocate;
    bool classify;         /* count compulsory, capacity and conflict misses; slower */
    uint32_t hit_cycles;   /* for every access, hit or miss */
    uint32_t miss_cycles;  /* more for each line that is filled */
    uint32_t write_cycles; /* more for each write-back, and each write that is passed on */
    sim_cache *next;       /* gets the fills and writes, and adds its own delay; may be shared */
};

enum sim_access_kind {
    SIM_ACCESS_READ,
    SIM_ACCESS_WRITE,
    SIM_ACCESS_FETCH,
    SIM_ACCESS_MODIFY, /* reads and then writes; counted once, as a read */
};

struct sim_access {
    uint64_t address;
    uint32_t size; /* 0 is taken as 1 */
    enum sim_access_kind kind;
};

/* An access counts once, and as at most one miss, unless sim_cache_split_accesses() is on. */
struct sim_cache_stats {
    uint64_t accesses, misses;
    uint64_t reads, read_misses;
    uint64_t writes, write_misses;
    uint64_t fetches, fetch_misses;
    uint64_t fills;                          /* lines brought in */
    uint64_t write_backs;                    /* dirty lines written out */
    uint64_t write_throughs;                 /* writes passed on, one for each line */
    uint64_t compulsory, capacity, conflict; /* with `classify`; they add up to `misses` */
};

/*
 * Makes an empty cache, as a module `name` under `parent`, which may be NULL. `config` is copied.
 * The cache lasts until sim_reset(). Fails, returning NULL, if the geometry is impossible or past
 * the limits above, or if memory runs out.
 */
SIM_API sim_cache *sim_cache_new(sim_module *parent, const char *name,
                                 const struct sim_cache_config *config);

/* Returns whether a cache can be made from `config`. If not, it fails as sim_cache_new() would. */
SIM_API bool sim_cache_config_check(const struct sim_cache_config *config);

/* Returns the configuration that `cache` was made with. The cache owns it. */
SIM_API const struct sim_cache_config *sim_cache_config(const sim_cache *cache);

/*
 * Chooses how `cache` counts an access that covers several lines. With `split`, each line's part
 * is an access of its own, which may miss and pays `hit_cycles`, as in Dinero IV. Without, the
 * default, the whole is one access and at most one miss, as in Cachegrind. Other levels keep
 * theirs.
 */
SIM_API void sim_cache_split_accesses(sim_cache *cache, bool split);

/*
 * Makes `count` accesses in order, and returns the sum of their delays in cycles. The caller keeps
 * `accesses`, which may be NULL if `count` is 0.
 */
SIM_API uint64_t sim_cache_access_batch(sim_cache *cache, const struct sim_access *accesses,
                                        size_t count);

/* Writes back this level's dirty lines, and returns the delay in cycles. The lines stay. */
SIM_API uint64_t sim_cache_clean(sim_cache *cache);

/* Writes back the line at `address` if it is dirty, and returns the delay in cycles, or else 0. */
SIM_API uint64_t sim_cache_clean_line(sim_cache *cache, uint64_t address);

/* Drops all of this level's lines, without writing them back. */
SIM_API void sim_cache_invalidate(sim_cache *cache);

/* Drops the line at `address` from this level, if it is there, without writing it back. */
SIM_API void sim_cache_invalidate_line(sim_cache *cache, uint64_t address);

/*
 * Returns whether this level holds the line at `address`. It changes nothing, not even the order
 * of replacement.
 */
SIM_API bool sim_cache_contains(const sim_cache *cache, uint64_t address);

/* Returns this level's counts since it was made, or since sim_cache_clear_stats(). */
SIM_API struct sim_cache_stats sim_cache_stats(const sim_cache *cache);

/* Sets this level's counts to zero and keeps its lines, as after a warm-up. */
SIM_API void sim_cache_clear_stats(sim_cache *cache);

/*
 * For sim_cache_access() alone. Most accesses hit the line that their set used last and change
 * nothing, so that case is decided inline, on the head of the cache object.
 */
struct sim_cache_head {
    const uint64_t *tags; /* line number * 4, + 2 if valid, + 1 if dirty */
    uint64_t set_mask;
    uint64_t set_stride;
    uint64_t accesses[4]; /* by kind */
    uint64_t (*look_up)(sim_cache *cache, uint64_t address, uint32_t size,
                        enum sim_access_kind kind);
    uint32_t line_shift;
    uint32_t hit_cycles;
};

/*
 * Makes one access of `size` bytes at `address`, and returns its delay in cycles. A size of 0 is
 * taken as 1. It checks nothing: `cache` must not be NULL, and `kind` must be one of the four.
 */
static inline uint64_t sim_cache_access(sim_cache *cache, uint64_t address, uint32_t size,
                                        enum sim_access_kind kind)
{
    struct sim_cache_head *head = (struct sim_cache_head *)cache;
    uint64_t line = address >> head->line_shift;
    uint64_t last = (address + size - (size != 0)) >> head->line_shift;
    uint64_t tag = head->tags[(line & head->set_mask) * head->set_stride];
    bool reads_only = kind == SIM_ACCESS_READ || kind == SIM_ACCESS_FETCH;

    head->accesses[kind]++;
    if (__builtin_expect((tag | reads_only) == line * 4 + 3 && line == last, 1))
        return head->hit_cycles;
    return head->look_up(cache, address, size, kind);
}

SIM_END_DECLS

#endif
