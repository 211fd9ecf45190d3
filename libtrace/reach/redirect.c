#include "redirect.h"

#include "keepers.h"
#include "patch.h"
#include "planner.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#define RELINK "link it with tlmtrace-static, or against a shared kernel"

static struct plan plan;
static const struct definition *origins[PLAN_ENTRIES_MAX];

static const char *complain(const struct definition *entry, const char *problem,
                            const char *way_out)
{
    static char text[512];
    snprintf(text, sizeof text, "%s %s; %s", entry->wanted->name, problem, way_out);
    return text;
}

/* The index of the function's entry in the plan, or the number of entries. */
static size_t index_of(uintptr_t function)
{
    size_t index = 0;
    while (index < plan.count && plan.entries[index].function != function)
        index++;
    return index;
}

/* The two forms of a constructor or destructor share their code, and so the first one's hook. */
static const char *add_entry(const struct definition *entry)
{
    size_t index = index_of(entry->address);
    bool is_known = index < plan.count;
    if (entry->is_folded ||
        (is_known && !symbols_are_twins(origins[index]->wanted->name, entry->wanted->name)))
        return complain(entry, "shares its code with another function", "link without --icf=all");
    if (is_known)
        return NULL;
    if (entry->address - plan.address >= plan.size || plan.count == PLAN_ENTRIES_MAX)
        return complain(entry, "lies apart from the kernel's other code", RELINK);
    origins[plan.count] = entry;
    plan.entries[plan.count++] = (struct redirection){
        .function = entry->address,
        .size = entry->size,
        .hook = (uintptr_t)entry->hook,
        .keeper = (uintptr_t)(entry->wanted->has_result ? keep_all_but_result : keep_all_registers),
    };
    return NULL;
}

static bool choose_segment(const struct object *object, const struct elf_file *file,
                           uintptr_t function)
{
    const Elf64_Phdr *segment = object_segment(object, function, 1);
    plan.file_offset = segment->p_offset;
    plan.address = object->bias + segment->p_vaddr;
    plan.size = segment->p_filesz;
    return (segment->p_flags & (PF_R | PF_W | PF_X)) == (PF_R | PF_X) &&
           plan.file_offset <= file->bytes.size && plan.size <= file->bytes.size - plan.file_offset;
}

static const char *draft(const struct definitions *found, const struct object *object,
                         const struct elf_file *file)
{
    plan.plan_size = sizeof plan;
    plan.count = 0;
    for (size_t index = 0; index < found->count; index++) {
        const struct definition *entry = &found->entries[index];
        if (!entry->hook || !entry->address)
            continue;
        if (!plan.count && !choose_segment(object, file, entry->address))
            return complain(entry, "is not in an ordinary segment of code", RELINK);
        const char *problem = add_entry(entry);
        if (problem)
            return problem;
    }
    return NULL;
}

/* A moved call pushes its return address, which a shadow stack would take for an attack. */
static bool has_shadow_stack(void)
{
    uint64_t pointer = 0;
#ifdef __x86_64__
    __asm__ volatile("rdsspq %0" : "+r"(pointer)); /* does nothing without one */
#endif
    return pointer;
}

static const char *check(size_t index, const struct elf_file *file)
{
    static const char *const problems[] = {
        [REFUSAL_UNDECODABLE] = "has an instruction that the tracer does not know",
        [REFUSAL_TOO_SHORT] = "is too short to redirect",
        [REFUSAL_JUMP_BACK] = "jumps back into its first instructions",
        [REFUSAL_EARLY_CALL] = "starts with a call that cannot move",
        [REFUSAL_TOO_FAR] = "refers to something too far away",
    };
    const struct redirection *entry = &plan.entries[index];
    if (entry->refusal != REFUSAL_NONE)
        return complain(origins[index], problems[entry->refusal], RELINK);
    if (entry->moves_call && has_shadow_stack())
        return complain(origins[index], problems[REFUSAL_EARLY_CALL], RELINK);
    const uint8_t *stored = file->bytes.data + plan.file_offset + (entry->function - plan.address);
    if (memcmp((const void *)entry->function, stored, entry->moved_size) != 0)
        return complain(origins[index], "has been changed in memory",
                        "remove any breakpoint or probe on it");
    return NULL;
}

static const char *carry_out(const struct elf_file *file)
{
    static char text[256];
    const char *problem = planner_answer(&plan, file);
    for (size_t index = 0; !problem && index < plan.count; index++)
        problem = check(index, file);
    if (problem || patch_apply(&plan))
        return problem;
    snprintf(text, sizeof text, "the system forbids changing its code in memory (%s); " RELINK,
             strerror(errno));
    return text;
}

const char *redirect_all(struct definitions *found, const struct object *object,
                         const struct elf_file *file)
{
    if (!file->bytes.data)
        return "its file cannot be read, or has been replaced";
    const char *problem = draft(found, object, file);
    if (problem)
        return problem;
    if (!patch_place_stubs(&plan, object->start, object->end))
        return "there is no free memory near its code; " RELINK;
    if ((problem = carry_out(file))) {
        patch_drop_stubs(&plan);
        return problem;
    }
    for (struct definition *entry = found->entries; entry != found->entries + found->count;
         entry++) {
        if (entry->hook && entry->address)
            entry->address = plan.entries[index_of(entry->address)].original;
    }
    return NULL;
}
