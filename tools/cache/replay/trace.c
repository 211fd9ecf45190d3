#include "fields.h"

#include <string.h>

const char *const trace_format_names[] = {"auto", "din", "xdin", "lackey", "rw", "pin", NULL};

/* In the order of din's labels 0 to 5, and of extended din's letters. */
static const char xdin_letters[] = "rwimcv";
static const struct trace_record dinero_records[] = {
    {TRACE_ACCESS, {.kind = SIM_ACCESS_READ}},  {TRACE_ACCESS, {.kind = SIM_ACCESS_WRITE}},
    {TRACE_ACCESS, {.kind = SIM_ACCESS_FETCH}}, {TRACE_ACCESS, {.kind = SIM_ACCESS_READ}},
    {TRACE_CLEAN, {.kind = SIM_ACCESS_READ}},   {TRACE_INVALIDATE, {.kind = SIM_ACCESS_READ}},
};

/* "LABEL ADDRESS", and then anything. */
static const char *parse_din(const char *text, struct trace_record *record)
{
    uint64_t label;

    text = read_number(text, 16, &label);
    if (!text || !ends_field(text) || label >= sizeof dinero_records / sizeof *dinero_records)
        return "expected a din label from 0 to 5";
    *record = dinero_records[label];
    text = read_number(text, 16, &record->access.address);
    if (!text || !ends_field(text))
        return BAD_ADDRESS;
    if (record->action == TRACE_CLEAN)
        record->action = TRACE_FLUSH;
    return set_size(record, 1);
}

/* "LETTER ADDRESS SIZE", and then anything. */
static const char *parse_xdin(const char *text, struct trace_record *record)
{
    const char *letter = strchr(xdin_letters, lower(*text));
    uint64_t size;

    if (!letter || !ends_field(text + 1))
        return "expected one of the extended din letters r, w, i, m, c and v";
    *record = dinero_records[letter - xdin_letters];
    text = read_number(text + 1, 16, &record->access.address);
    if (!text || !ends_field(text))
        return BAD_ADDRESS;
    text = read_number(text, 16, &size);
    if (!text || !ends_field(text))
        return "expected a hexadecimal size after the address";
    return set_size(record, size);
}

static bool read_lackey_letter(const char *text, enum sim_access_kind *kind)
{
    char letter = lower(*text);

    *kind = letter == 'i'   ? SIM_ACCESS_FETCH
            : letter == 's' ? SIM_ACCESS_WRITE
            : letter == 'm' ? SIM_ACCESS_MODIFY
                            : SIM_ACCESS_READ;
    return (*kind != SIM_ACCESS_READ || letter == 'l') && ends_field(text + 1);
}

/* "LETTER ADDRESS,SIZE" */
static const char *parse_lackey(const char *text, struct trace_record *record)
{
    uint64_t size;

    if (!read_lackey_letter(text, &record->access.kind))
        return "expected I, L, S or M (Valgrind's --log-file keeps a program's own output out)";
    record->action = TRACE_ACCESS;
    text = read_number(text + 1, 16, &record->access.address);
    if (!text || (*text != ',' && !ends_field(text)))
        return BAD_ADDRESS;
    text = skip_blanks(text);
    text = *text == ',' ? read_number(text + 1, 10, &size) : NULL;
    if (!text)
        return "expected a comma and a decimal size after the address";
    text = skip_blanks(text);
    if (*text && *text != '#')
        return "unexpected text after the size";
    return set_size(record, size);
}

/* Valgrind marks its messages as in "==42==", "--42--" and "**42**". */
static bool is_remark(const char *text)
{
    switch (text[0]) {
    case '\0':
    case '#':
    case '\x1a': /* DOS's end of file */
        return true;
    case '=':
    case '-':
    case '*':
        return text[1] == text[0];
    default:
        return text[0] == 'S' && text[1] == 'B' && text[2] == ' '; /* --trace-superblocks */
    }
}

static enum trace_format detect_format(const char *text)
{
    enum sim_access_kind kind;
    uint64_t address;
    enum trace_format rw = trace_detect_rw(text);

    if (digit_value(*text) < 10)
        return rw != TRACE_UNKNOWN ? rw : TRACE_DIN;
    if (!ends_field(text + 1))
        return rw;

    /* The formats share letters, so what follows the address decides. */
    const char *rest = read_number(text + 1, 16, &address);
    bool is_lackey = read_lackey_letter(text, &kind), is_xdin = strchr(xdin_letters, lower(*text));

    if (rest && is_lackey && *skip_blanks(rest) == ',')
        return TRACE_LACKEY;
    if (rest && is_xdin && digit_value(*skip_blanks(rest)) < 16)
        return TRACE_XDIN;
    return rw;
}

const char *trace_parse(struct trace_parser *parser, const char *line, struct trace_record *record)
{
    const char *text = skip_blanks(line);

    record->action = TRACE_NOTHING;
    if (is_remark(text))
        return NULL;
    if (parser->format == TRACE_UNKNOWN)
        parser->format = detect_format(text);
    switch (parser->format) {
    case TRACE_DIN:
        return parse_din(text, record);
    case TRACE_XDIN:
        return parse_xdin(text, record);
    case TRACE_LACKEY:
        return parse_lackey(text, record);
    case TRACE_RW:
        return trace_parse_rw(parser, text, record);
    case TRACE_PIN:
        return trace_parse_pin(text, record);
    default:
        return "neither a record such as \"R 0x7ffc\" nor one of Dinero, Lackey or Pin (a heading "
               "needs a # before it)";
    }
}
