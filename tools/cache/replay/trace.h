/* Parses the lines of address traces. */
#ifndef REPLAY_TRACE_H
#define REPLAY_TRACE_H

#include <sim/cache.h>

enum trace_format {
    TRACE_UNKNOWN,
    TRACE_DIN,
    TRACE_XDIN,
    TRACE_LACKEY,
    TRACE_RW,
    TRACE_PIN,
};

/* By format; ends with NULL. */
extern const char *const trace_format_names[];

enum trace_action {
    TRACE_NOTHING, /* a blank line, a comment or a message from Valgrind */
    TRACE_ACCESS,
    TRACE_FLUSH,      /* cleans and invalidates the whole cache */
    TRACE_CLEAN,      /* the lines that the access covers; all, if its size is 0 */
    TRACE_INVALIDATE, /* likewise */
};

struct trace_record {
    enum trace_action action;
    struct sim_access access;
};

struct trace_parser {
    enum trace_format format;

    /* For TRACE_RW, which has no specification to say what its numbers mean. */
    unsigned radix;     /* of addresses without 0x; 0 if the user did not say, which is 16 */
    bool saw_hex;       /* an address had 0x or a letter */
    bool ignored_field; /* a record went on after its kind and address */
};

/* Returns NULL, or what is wrong with the line. The first record settles an unknown format. */
const char *trace_parse(struct trace_parser *parser, const char *line, struct trace_record *record);

#endif
