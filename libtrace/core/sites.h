/*
 * A site is the chain of return addresses above a hook, which tells where a model waits.
 * The nearest ones are often the kernel's, and only the recorder has the symbols to tell. So
 * the hooks follow a chain for some frames, until the recorder says where it may end.
 */
#ifndef LIBTRACE_SITES_H
#define LIBTRACE_SITES_H

#include "frames.h"
#include "meter.h"

enum {
    SITE_BUCKET_BITS = 12,
};

struct site {
    uintptr_t key;             /* the return address, while its code is sure to be loaded */
    const struct site *callee; /* the chain up to here, or NULL */
    struct site *next;
    uint32_t id;
    bool is_last;
    uint8_t depth, kind;
    struct frame_rule rule;
};

#pragma GCC visibility push(hidden)

extern struct site *site_buckets[1 << SITE_BUCKET_BITS];

/* For a site that site_of() missed. NULL if nothing is being recorded, or there is no room. */
const struct site *site_add(const struct site *callee, uintptr_t pc, uintptr_t sp,
                            uintptr_t fp) COLD;

/* Chains end in this function of the tracer, which calls a process or a transport's callee. */
void sites_end_in(const void *function);

/* Takes in what the recorder has said. */
void sites_settle(void);

void sites_begin(struct live *shared);
void sites_end(void);

#pragma GCC visibility pop

INLINE struct site **site_bucket(const struct site *callee, uintptr_t pc)
{
    uint64_t hash = (pc + (uintptr_t)callee) * UINT64_C(0x9e3779b97f4a7c15);
    return &site_buckets[hash >> (64 - SITE_BUCKET_BITS)];
}

INLINE uintptr_t site_key(const struct site *site)
{
    return __atomic_load_n(&site->key, __ATOMIC_RELAXED);
}

/* The id of the site that starts in this frame, or 0. */
INLINE uint32_t site_of(struct frame frame)
{
    for (const struct site *callee = NULL;;) {
        const struct site *site = *site_bucket(callee, frame.pc);
        while (LIKELY(site) && UNLIKELY(site_key(site) != frame.pc || site->callee != callee))
            site = site->next;
        if (UNLIKELY(!site) && !(site = site_add(callee, frame.pc, frame.sp, frame.fp)))
            return 0;
        if (site->is_last)
            return site->id;
        frame = frame_step(frame, &site->rule);
        callee = site;
    }
}

#endif
