/*
 * Recursive descent, unrolling as it goes:
 *
 *     sequence = parallel {">>" parallel}
 *     parallel = term {"+" term}
 *     term     = (name | "(" sequence ")") {("*" | "^") count}
 */
#include "plan.h"
#include "prefix.h"
#include "units.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct parser {
    sim_pipeline_plan *plan;
    size_t route_index;
    struct route *route;
    size_t capacity;
    const char *next;
    size_t column;
    unsigned nesting;
};

#define fail_at(parser, at, ...)                                                                   \
    pipeline_error_at((parser)->plan, (struct sim_pipeline_position){(parser)->route_index, at},   \
                      __VA_ARGS__)

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static bool is_letter(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

static size_t word_length(const char *text)
{
    size_t length = 0;
    while (is_letter(text[length]) || is_digit(text[length]))
        length++;
    return length;
}

/* Moves past `length` ASCII characters and the blanks after them. */
static void advance(struct parser *parser, size_t length)
{
    parser->next += length;
    parser->column += length;
    while ((length = units_blank_length(parser->next))) {
        parser->next += length;
        parser->column++;
    }
}

static bool accept(struct parser *parser, const char *symbol)
{
    if (!starts_with(parser->next, symbol))
        return false;
    advance(parser, strlen(symbol));
    return true;
}

static bool expected(struct parser *parser, const char *what)
{
    const char *next = parser->next;
    size_t length = starts_with(next, ">>") ? 2 : word_length(next);
    char found[48];
    if (!*next)
        snprintf(found, sizeof found, "the end");
    else if ((unsigned char)*next >= 0x80)
        snprintf(found, sizeof found, "a character that is not ASCII");
    else if (*next < ' ' || *next == 0x7f)
        snprintf(found, sizeof found, "a control character");
    else
        snprintf(found, sizeof found, "\"%.*s\"",
                 length > 32 ? 32
                 : length    ? (int)length
                             : 1,
                 next);
    return fail_at(parser, parser->column, "expected %s, found %s", what, found);
}

static bool insert(struct parser *parser, size_t index, struct item item)
{
    struct route *route = parser->route;
    struct item *items =
        pipeline_reserve(route->items, &parser->capacity, route->item_count + 1, sizeof *items);
    if (!items)
        return false;
    memmove(&items[index + 1], &items[index], (route->item_count++ - index) * sizeof *items);
    items[index] = item;
    route->items = items;
    return true;
}

static bool too_many_stages(struct parser *parser, size_t column)
{
    return fail_at(parser, column, "more than the limit of %d stages", SIM_PIPELINE_MAX_STAGES);
}

/* Every item goes through here, so a huge count fails as soon as a limit is passed. */
static bool append(struct parser *parser, struct item item, size_t column)
{
    if (item.kind == ITEM_USE) {
        if (++parser->plan->use_count > SIM_PIPELINE_MAX_USES)
            return fail_at(parser, column, "unrolling goes past the limit of %d stage uses",
                           SIM_PIPELINE_MAX_USES);
        struct plan_name *name = &parser->plan->names[item.name];
        if (item.copy >= name->copies) {
            parser->plan->stage_count += item.copy + 1 - name->copies;
            name->copies = item.copy + 1;
        }
        if (parser->plan->stage_count > SIM_PIPELINE_MAX_STAGES)
            return too_many_stages(parser, column);
    }
    return insert(parser, parser->route->item_count, item);
}

/* The slot that holds this name, or the empty one that would. */
static uint16_t *find_name(sim_pipeline_plan *plan, const char *text, size_t length)
{
    uint32_t hash = 0;
    for (size_t i = 0; i < length; i++)
        hash = (hash ^ (unsigned char)text[i]) * 0x9e3779b1u;
    for (hash >>= 16;; hash++) {
        uint16_t *slot = &plan->name_slots[hash % NAME_SLOTS];
        const char *name = *slot ? plan->names[*slot - 1].text : NULL;
        if (!name || (strncmp(name, text, length) == 0 && !name[length]))
            return slot;
    }
}

static bool parse_name(struct parser *parser)
{
    sim_pipeline_plan *plan = parser->plan;
    size_t length = word_length(parser->next), column = parser->column;
    if (length > SIM_PIPELINE_MAX_NAME)
        return fail_at(parser, column, "the name is past the limit of %d characters",
                       SIM_PIPELINE_MAX_NAME);

    uint16_t *slot = find_name(plan, parser->next, length);
    if (!*slot) {
        if (plan->name_count == SIM_PIPELINE_MAX_STAGES)
            return too_many_stages(parser, column);
        char *text = pipeline_allocate(length + 1, 1);
        if (!text)
            return false;
        plan->names[plan->name_count++] = (struct plan_name){
            .text = memcpy(text, parser->next, length), .position = {parser->route_index, column}};
        *slot = plan->name_count;
    }
    advance(parser, length);
    struct item use = {.kind = ITEM_USE, .name = *slot - 1, .column = column};
    return append(parser, use, column);
}

/* A huge count becomes the limit plus 1, which fits an unsigned and is refused just the same. */
static bool parse_count(struct parser *parser, unsigned *count)
{
    size_t length = strspn(parser->next, "0123456789");
    if (!length || length != word_length(parser->next))
        return expected(parser, "a count");
    unsigned long long value = strtoull(parser->next, NULL, 10);
    if (!value)
        return fail_at(parser, parser->column, "a count must be at least 1");
    *count = value > SIM_PIPELINE_MAX_USES ? SIM_PIPELINE_MAX_USES + 1 : value;
    advance(parser, length);
    return true;
}

/*
 * Makes `count` rounds of the items from `start` on. Each round moves a name's uses on by
 * `strides[name]` copies.
 */
static bool unroll(struct parser *parser, size_t start, unsigned count, const unsigned *strides,
                   size_t column)
{
    size_t end = parser->route->item_count;
    for (unsigned round = 1; round < count; round++) {
        for (size_t i = start; i < end; i++) {
            struct item item = parser->route->items[i];
            if (strides && item.kind == ITEM_USE)
                item.copy += round * strides[item.name];
            if (!append(parser, item, column))
                return false;
        }
    }
    return true;
}

static bool replicate(struct parser *parser, size_t start, unsigned count, size_t column)
{
    unsigned *copies = pipeline_allocate(parser->plan->name_count, sizeof *copies);
    if (!copies)
        return false;
    for (size_t i = start; i < parser->route->item_count; i++) {
        const struct item *item = &parser->route->items[i];
        if (item->kind == ITEM_USE && item->copy >= copies[item->name])
            copies[item->name] = item->copy + 1;
    }
    bool done = unroll(parser, start, count, copies, column);
    free(copies);
    return done;
}

static bool parse_sequence(struct parser *parser);

static bool parse_primary(struct parser *parser)
{
    size_t column = parser->column;
    if (is_letter(*parser->next))
        return parse_name(parser);
    if (!accept(parser, "("))
        return expected(parser, "a stage name or \"(\"");
    if (++parser->nesting > SIM_PIPELINE_MAX_NESTING)
        return fail_at(parser, column, "parentheses nest past the limit of %d",
                       SIM_PIPELINE_MAX_NESTING);
    if (!parse_sequence(parser))
        return false;
    parser->nesting--;
    if (!*parser->next)
        return fail_at(parser, column, "this \"(\" is never closed");
    return accept(parser, ")") || expected(parser, "\">>\", \"+\", \"*\", \"^\" or \")\"");
}

static bool parse_term(struct parser *parser)
{
    size_t start = parser->route->item_count;
    if (!parse_primary(parser))
        return false;
    for (;;) {
        bool feedback = accept(parser, "*");
        if (!feedback && !accept(parser, "^"))
            return true;
        size_t column = parser->column;
        unsigned count = 0;
        if (!parse_count(parser, &count))
            return false;
        if (count > 1 && !(feedback ? unroll(parser, start, count, NULL, column)
                                    : replicate(parser, start, count, column)))
            return false;
    }
}

static bool append_marker(struct parser *parser, enum item_kind kind)
{
    return append(parser, (struct item){.kind = kind}, parser->column);
}

static bool parse_parallel(struct parser *parser)
{
    size_t start = parser->route->item_count;
    if (!parse_term(parser))
        return false;
    if (*parser->next != '+')
        return true;
    if (!insert(parser, start, (struct item){.kind = ITEM_FORK}))
        return false;
    while (accept(parser, "+"))
        if (!append_marker(parser, ITEM_BRANCH) || !parse_term(parser))
            return false;
    return append_marker(parser, ITEM_JOIN);
}

static bool parse_sequence(struct parser *parser)
{
    do {
        if (!parse_parallel(parser))
            return false;
    } while (accept(parser, ">>"));
    return true;
}

bool pipeline_parse(sim_pipeline_plan *plan, size_t route, const char *text)
{
    struct parser parser = {.plan = plan,
                            .route_index = route,
                            .route = &plan->routes[route],
                            .next = text ? text : "",
                            .column = 1};
    advance(&parser, 0);
    if (!parse_sequence(&parser))
        return false;
    if (*parser.next == ')')
        return fail_at(&parser, parser.column, "this \")\" closes nothing");
    return !*parser.next || expected(&parser, "\">>\", \"+\", \"*\" or \"^\"");
}
