/*
 * Nothing watches stores to code. As the architecture allows, a change takes effect at the next
 * FENCE.I, after which each page is compared with memory when it is first entered. So it makes no
 * difference whether this hart, another or a device wrote it.
 */
#include <sys/mman.h>

#include "hart.h"
#include "jit/jit.h"

#define MOST_PAGES (CODE_ARENA_BYTES / sizeof(struct code_page))

void riscv_make_room_for_code(sim_riscv *hart)
{
    struct code_cache *cache = &hart->code;

    if (cache->count < MOST_PAGES)
        return;
    riscv_jit_drop_all(hart);
    riscv_tlb_flush_fetches(hart);
    if (madvise(cache->pages, CODE_ARENA_BYTES, MADV_DONTNEED) != 0)
        memset(cache->pages, 0, CODE_ARENA_BYTES);
    memset(cache->buckets, 0, sizeof cache->buckets);
    cache->count = 0;
}

void sim_riscv_code_changed(sim_riscv *hart)
{
    if (!SIM_REQUIRE(hart))
        return;
    hart->code.epoch++;
    riscv_tlb_flush_fetches(hart);
}

bool riscv_decode_slot(struct code_page *page, unsigned offset)
{
    struct instruction *slot = slot_at(page, offset);
    unsigned length = instruction_length(page->host[offset]);
    uint64_t bits = 0, copied = 0;

    if (offset + length > PAGE_BYTES)
        return false;
    copy_bytes(&bits, page->host + offset, length);
    copy_bytes(&copied, page->copy + offset, length);
    page->left_copy |= bits != copied;
    *slot = riscv_decode(bits);
    return true;
}

static void drop_changed_slots(struct code_page *page)
{
    for (unsigned offset = 0; offset < PAGE_BYTES; offset += 2) {
        struct instruction *slot = slot_at(page, offset);
        uint64_t bits = 0;

        if (!slot->length)
            continue;
        copy_bytes(&bits, page->host + offset, slot->length);
        if (bits != slot->bits) {
            *slot = (struct instruction){0};
            page->translations = NULL;
        }
    }
}

static void compare_with_memory(struct code_page *page)
{
    if (!page->left_copy && memcmp(page->copy, page->host, PAGE_BYTES) == 0)
        return;
    drop_changed_slots(page);
    memcpy(page->copy, page->host, PAGE_BYTES);
    page->left_copy = false;
}

struct code_page *riscv_code_page(struct code_cache *cache, uint64_t physical, const uint8_t *host)
{
    struct code_page **bucket = &cache->buckets[(physical >> PAGE_BITS) % CODE_BUCKETS];
    struct code_page *page = *bucket;

    while (page && page->physical != physical)
        page = page->next;
    if (!page) {
        page = &cache->pages[cache->count++];
        page->physical = physical;
        page->epoch = cache->epoch;
        memcpy(page->copy, host, PAGE_BYTES);
        page->next = *bucket;
        *bucket = page;
    }
    page->host = host;
    if (page->epoch != cache->epoch)
        compare_with_memory(page);
    page->epoch = cache->epoch;
    return page;
}
