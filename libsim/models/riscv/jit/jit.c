/*
 * Decides what to translate, and runs it. Code starts in the interpreter, which comes back here
 * after each jump. An address that it reaches often enough starts a region.
 */
#include "jit.h"

#include <sys/mman.h>

#include "backend.h"

#define HOT_ARRIVALS 40
#define MOST_TRANSLATIONS 4096
#define MOST_SPLIT_GROUPS 200
#define LEAST_BUDGET 4 /* for less, entering translated code costs more than it saves */

/* A jump that left translated code because its target had none. */
struct pending_link {
    uint32_t jump;   /* 0 for none */
    uint32_t source; /* the translation that the TLB had for the target's page */
    uint64_t address;
};

struct jit {
    struct host_code code;
    struct routines routines;
    volatile uint64_t *profiled_pc; /* that the code was translated for */
    uint64_t last_cycle;            /* the cycle count at which the budget runs out */
    bool stuck;                     /* the interpreter must run the instruction at `pc` */
    struct pending_link link;
    struct region region;
    unsigned translation_count;
    struct translation translations[MOST_TRANSLATIONS];
};

static void start_empty(struct jit *jit)
{
    jit->code.ends[SECTION_HOT] = 0;
    jit->code.ends[SECTION_COLD] = HOST_CODE_BYTES / 2;
    riscv_backend_start(&jit->code, &jit->routines);
    jit->translation_count = 1;
    jit->link.jump = 0;
}

const char *riscv_jit_start(sim_riscv *hart)
{
    if (hart->jit)
        return NULL;

    const char *obstacle = hart->counts_cycles ? "it counts cycles" : riscv_backend_obstacle();

    if (obstacle)
        return obstacle;

    struct jit *jit = mmap(NULL, sizeof *jit, PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

    if (jit == MAP_FAILED)
        return "out of memory";
    if (!riscv_map_host_code(&jit->code)) {
        munmap(jit, sizeof *jit);
        return "the host refuses executable memory";
    }
    start_empty(jit);
    hart->native.translations = (const uint8_t *)jit->translations;
    hart->native.code = jit->code.executable;
    hart->jit = jit;
    return NULL;
}

static void forget_translations(sim_riscv *hart)
{
    for (size_t i = 0; i < hart->code.count; i++)
        hart->code.pages[i].translations = NULL;
    riscv_tlb_forget_translations(hart);
}

void riscv_jit_stop(sim_riscv *hart)
{
    if (!hart->jit)
        return;
    forget_translations(hart);
    riscv_unmap_host_code(&hart->jit->code);
    munmap(hart->jit, sizeof *hart->jit);
    hart->jit = NULL;
}

/* A child of fork() shares the parent's code memory, so it must neither run nor write that. */
static void leave_parents_code(sim_riscv *hart)
{
    riscv_jit_stop(hart);
    riscv_jit_start(hart);
}

void riscv_jit_drop_all(sim_riscv *hart)
{
    if (hart->jit && !*hart->jit->code.unforked) {
        leave_parents_code(hart);
    } else if (hart->jit) {
        forget_translations(hart);
        start_empty(hart->jit);
    }
}

static uint32_t number_of(const struct jit *jit, const struct translation *translation)
{
    return (translation - jit->translations) * sizeof *translation;
}

static uint32_t *number_in_tlb(const sim_riscv *hart)
{
    return &hart->fetch_tlb->translations[tlb_index(hart->pc)];
}

/* The translation of the page at `pc`, which the TLB then has too; or the empty one. */
static struct translation *find_translation(sim_riscv *hart, const struct code_page *page)
{
    uint32_t *number = number_in_tlb(hart);

    for (struct translation *each = page->translations; !*number && each; each = each->next) {
        if (each->address == (hart->pc & ~PAGE_OFFSET_MASK))
            *number = number_of(hart->jit, each);
    }
    return (struct translation *)((uint8_t *)hart->jit->translations + *number);
}

static struct translation *add_translation(sim_riscv *hart, struct code_page *page)
{
    struct translation *translation = &hart->jit->translations[hart->jit->translation_count++];

    memset(translation, 0, sizeof *translation);
    translation->address = hart->pc & ~PAGE_OFFSET_MASK;
    translation->next = page->translations;
    page->translations = translation;
    return find_translation(hart, page);
}

/* Returns the place of the new code for `pc`, or 0. */
static NOINLINE uint32_t translate(sim_riscv *hart, struct code_page *page)
{
    struct jit *jit = hart->jit;
    unsigned offset = hart->pc & PAGE_OFFSET_MASK;

    if (!host_code_has_room(&jit->code, REGION_MAX_BYTES) ||
        jit->translation_count == MOST_TRANSLATIONS)
        riscv_jit_drop_all(hart);

    struct translation *translation = find_translation(hart, page);

    if (translation == jit->translations)
        translation = add_translation(hart, page);
    jit->region.address = translation->address;
    jit->region.paged = is_paged(hart, access_mode(hart, ACCESS_LOAD));
    riscv_find_region(&jit->region, page, translation->entries, offset);
    riscv_backend_translate(
        &(struct target){&jit->code, &jit->routines, translation, jit->profiled_pc}, &jit->region);
    slot_at(page, offset)->arrivals = 0;
    return translation->entries[offset / 2];
}

static void prepare_windows(sim_riscv *hart)
{
    memcpy(hart->native.windows, hart->data_tlb->windows, sizeof hart->native.windows);
}

/* Translated code runs only in pages that the TLB has. */
static struct code_page *running_page(const sim_riscv *hart)
{
    return tlb_entry_of(hart->fetch_tlb, hart->pc)->code;
}

/* Counts what translated code has run, now that `budget` is left. */
static void catch_up(sim_riscv *hart, uint64_t budget)
{
    retire(hart, hart->jit->last_cycle - budget - hart->count.cycles);
    if (hart->native.float_ready)
        riscv_backend_stop_float(hart);
}

/* A stack frame across a page's end fails its group's check every time. Such code starts over. */
static void note_split_group(sim_riscv *hart, struct code_page *page)
{
    if (++find_translation(hart, page)->split_groups < MOST_SPLIT_GROUPS)
        return;
    page->shuns_groups = true;
    page->translations = NULL;
    riscv_tlb_forget_translations(hart);
}

/* Whether the instruction accesses a page that no grant covers, and so is not worth trying here. */
static bool accesses_device(const sim_riscv *hart, const struct instruction *instruction)
{
    if (!kind_within(instruction->kind, LB, FSD))
        return false;

    uint64_t address = hart->x[instruction->rs1] + instruction->immediate;
    const struct tlb_entry *entry = tlb_entry_of(hart->data_tlb, address);

    return entry->tags[writes_memory(instruction->kind)] == indirect_tag(address);
}

bool riscv_jit_assist(sim_riscv *hart, uint32_t request_bits, uint64_t page_address, int64_t budget)
{
    union request request = {.bits = request_bits};
    bool wants_float = request.needs_float || hart->native.float_ready;

    catch_up(hart, budget + request.unrun);
    hart->pc = page_address + request.offset;

    struct code_page *page = running_page(hart);
    uint64_t goal = hart->count.instructions + request.span, fills = hart->tlb_fills;

    if (request.span && !accesses_device(hart, slot_at(page, request.offset))) {
        hart->tentative = true;
        riscv_interpret(hart, page, request.span);
        hart->tentative = false;
    }
    hart->jit->stuck = !request.span || hart->count.instructions != goal;
    if (hart->jit->stuck)
        return false;
    if (request.leads_group && fills == hart->tlb_fills && hart->pc - page_address < PAGE_BYTES)
        note_split_group(hart, page);
    if (hart->attention || (wants_float && !riscv_backend_start_float(hart) && request.needs_float))
        return false;
    prepare_windows(hart);
    return true;
}

/* A jump within a page has no check, so it is linked only if that page is still the same. */
static void link_to(sim_riscv *hart, uint32_t place)
{
    struct jit *jit = hart->jit;
    uint32_t number = *number_in_tlb(hart);

    if (jit->link.address == hart->pc &&
        (jit->link.jump & EXIT_CROSSES_PAGES || jit->link.source == number))
        riscv_backend_link(&jit->code, jit->link.jump, number, place);
}

static void run_translated(sim_riscv *hart, uint32_t place, uint64_t budget)
{
    struct jit *jit = hart->jit;

    budget = budget < INT64_MAX ? budget : INT64_MAX;
    jit->last_cycle = hart->count.cycles + budget;
    prepare_windows(hart);

    uint32_t reason = riscv_backend_run(hart, &jit->routines, place, budget);

    jit->link.jump = 0;
    if (reason != EXIT_ASSISTED) {
        catch_up(hart, hart->native.budget);
        jit->link = (struct pending_link){reason, *number_in_tlb(hart), hart->pc};
    } else if (jit->stuck && !hart->attention && hart->count.cycles != jit->last_cycle) {
        riscv_interpret(hart, running_page(hart), jit->last_cycle - hart->count.cycles);
    }
}

void riscv_jit_run(sim_riscv *hart, struct code_page *page, uint64_t budget)
{
    if (UNLIKELY(!*hart->jit->code.unforked || hart->profiled_pc != hart->jit->profiled_pc)) {
        riscv_jit_drop_all(hart);
        if (hart->jit)
            hart->jit->profiled_pc = hart->profiled_pc;
    }
    if (!hart->jit || budget < LEAST_BUDGET)
        return riscv_interpret(hart, page, budget);

    unsigned offset = hart->pc & PAGE_OFFSET_MASK;
    uint32_t place = find_translation(hart, page)->entries[offset / 2];

    if (!place && ++slot_at(page, offset)->arrivals >= HOT_ARRIVALS)
        place = translate(hart, page);
    if (!place) {
        hart->jit->link.jump = 0;
        return riscv_interpret(hart, page, budget);
    }
    if (hart->jit->link.jump)
        link_to(hart, place);
    run_translated(hart, place, budget);
}
