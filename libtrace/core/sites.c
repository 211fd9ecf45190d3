#include "sites.h"

#include "reach/unloads.h"
#include "sampling/platform.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/*
 * No code has these bits in its address, so site_of() passes over a key that has one. The first
 * marks a library that may be unloaded without notice, whose sites site_add() checks each time.
 */
#define KEY_UNWATCHED ((uintptr_t)1 << 63)
#define KEY_UNLOADED ((uintptr_t)1 << 62)

enum {
    DEPTH_MAX = 10,
    ENDS_MAX = 16,
    SITES_PER_BLOCK = 256,
    SMALLEST_PAGE = 4096,
};

struct site *site_buckets[1 << SITE_BUCKET_BITS];

static struct live *live;
static struct site *blocks[SITES_MAX / SITES_PER_BLOCK];
static uint32_t count, settled_count;
static uintptr_t ends[ENDS_MAX];

static struct site *site_at(uint32_t id)
{
    return &blocks[id / SITES_PER_BLOCK][id % SITES_PER_BLOCK];
}

/* The entry that holds a function, or the first free one. */
static uintptr_t *find_end(uintptr_t function)
{
    uintptr_t *end = ends;
    while (end < ends + ENDS_MAX - 1 && *end && *end != function)
        end++;
    return end;
}

void sites_end_in(const void *function)
{
    *find_end((uintptr_t)function) = (uintptr_t)function;
}

/* The first frame of a foreign coroutine has no caller, whatever its rule says. */
static bool is_readable(uintptr_t address, uintptr_t sp)
{
    if (address < sp)
        return false;
    if (address / SMALLEST_PAGE == sp / SMALLEST_PAGE)
        return true;
    /* This returns at once, and fails with EFAULT where a load would crash. */
    return syscall(SYS_futex, address, FUTEX_CMP_REQUEUE_PRIVATE, 0, 0, address, 0) >= 0 ||
           errno == EAGAIN;
}

static bool has_caller(struct site *site, struct frame frame)
{
    uintptr_t function;
    if (!frame_find_rule(frame.pc, &site->rule, &function))
        return false;
    site->kind = *find_end(function) == function ? SITE_IN_TRACER : SITE_IN_PLATFORM;
    if (site->kind == SITE_IN_TRACER || site->depth == DEPTH_MAX)
        return false;
    uintptr_t cfa = frame_cfa(frame, &site->rule);
    return is_readable(cfa + (uintptr_t)(intptr_t)site->rule.pc_offset, frame.sp) &&
           (!site->rule.fp_offset ||
            is_readable(cfa + (uintptr_t)(intptr_t)site->rule.fp_offset, frame.sp));
}

/* This may run in any thread, so it changes no list. A chain through such a site ends with it. */
static void forget(uintptr_t start, uintptr_t end)
{
    for (uint32_t id = __atomic_load_n(&count, __ATOMIC_ACQUIRE); id; id--) {
        uintptr_t key = site_key(site_at(id));
        if (key > start && key <= end)
            __atomic_store_n(&site_at(id)->key, KEY_UNLOADED, __ATOMIC_RELAXED);
    }
}

static void check_unwatched(void)
{
    static uint64_t unloads;
    uint64_t before = unloads;
    unloads = unloads_count();
    if (unloads != before)
        forget(KEY_UNWATCHED, UINTPTR_MAX);
}

/* Also takes forgotten sites out of the bucket. */
static const struct site *find_unwatched(const struct site *callee, uintptr_t pc)
{
    for (struct site **link = site_bucket(callee, pc), *site; (site = *link);) {
        if (site_key(site) == KEY_UNLOADED) {
            *link = site->next;
            continue;
        }
        if (site_key(site) == (pc | KEY_UNWATCHED) && site->callee == callee)
            return site;
        link = &site->next;
    }
    return NULL;
}

static struct site *make(const struct site *callee, struct frame frame)
{
    struct site **block = &blocks[(count + 1) / SITES_PER_BLOCK];
    if (!*block && !(*block = malloc(SITES_PER_BLOCK * sizeof **block)))
        return NULL;
    struct site *site = site_at(count + 1), **bucket = site_bucket(callee, frame.pc);
    *site =
        (struct site){.key = frame.pc | (unloads_watch(frame.pc - 1, forget) ? 0 : KEY_UNWATCHED),
                      .callee = callee,
                      .next = *bucket,
                      .id = count + 1,
                      .depth = callee ? callee->depth + 1 : 1};
    site->is_last = !has_caller(site, frame);
    __atomic_store_n(&count, site->id, __ATOMIC_RELEASE);
    return *bucket = site;
}

const struct site *site_add(const struct site *callee, uintptr_t pc, uintptr_t sp, uintptr_t fp)
{
    if (!live)
        return NULL;
    check_unwatched();
    const struct site *site = find_unwatched(callee, pc);
    if (site || count + 1 == SITES_MAX)
        return site;
    int saved_errno = errno;
    uint64_t start = session_clock();
    site = make(callee, (struct frame){pc, sp, fp});
    sampling_list_libraries();
    errno = saved_errno;
    if (!site)
        return NULL;
    uint64_t *record = ring_next();
    record[0] = record_head(RECORD_SITE, site->kind, site->id, callee ? callee->id : 0);
    record[1] = pc;
    ring_publish(2);
    meter_add_overhead(start);
    return site;
}

void sites_settle(void)
{
    while (live && settled_count < SHARED_LOAD(live->settled_count) && settled_count < SITES_MAX) {
        uint32_t id = live->settled_sites[settled_count++];
        if (id && id <= count)
            site_at(id)->is_last = true;
    }
}

void sites_begin(struct live *shared)
{
    live = shared;
}

void sites_end(void)
{
    if (count)
        memset(site_buckets, 0, sizeof site_buckets);
    __atomic_store_n(&count, 0, __ATOMIC_RELAXED);
    settled_count = 0;
    live = NULL;
}
