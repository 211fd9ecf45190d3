/* Circular, intrusive lists. */
#ifndef KERNEL_LIST_H
#define KERNEL_LIST_H

#include "hints.h"

#include <stdbool.h>
#include <stddef.h>

struct list {
    struct list *previous, *next;
};

// clang-format off
#define LIST_EMPTY(head) {&(head), &(head)}
// clang-format on
#define OWNER_OF(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))

static inline void list_init(struct list *head)
{
    head->previous = head->next = head;
}

static inline bool list_is_empty(const struct list *head)
{
    return head->next == head;
}

static inline bool list_has_one(const struct list *head)
{
    return LIKELY(head->next == head->previous) && LIKELY(head->next != head);
}

static inline void list_append(struct list *head, struct list *node)
{
    struct list *last = head->previous;
    node->previous = last;
    node->next = head;
    last->next = node;
    head->previous = node;
}

static inline void list_insert_after(struct list *before, struct list *node)
{
    struct list *after = before->next;
    node->previous = before;
    node->next = after;
    before->next = after->previous = node;
}

static inline void list_remove(struct list *node)
{
    node->previous->next = node->next;
    node->next->previous = node->previous;
}

static inline struct list *list_take_first(struct list *head)
{
    struct list *first = head->next;
    head->next = first->next;
    first->next->previous = head;
    return first;
}

#endif
