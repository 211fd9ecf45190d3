/* The ids that the trace has for names. Objects of one name share an id. */
#ifndef REPLAY_NAMES_H
#define REPLAY_NAMES_H

#include "objects.h"

/* A RECORD_NAME, and what the records before it have said of its object. */
struct naming {
    unsigned kind; /* enum name_kind, with its flags */
    const char *text;
    struct detail detail;
    uint32_t path;
    const struct process *maker; /* the running process, or NULL */
};

/* The name that the user sees, in valid UTF-8. The caller frees it. */
char *names_compose(const struct naming *naming);

/* Also gives the model of a process or socket. */
uint32_t names_id(const struct naming *naming, const char *name, uint32_t *model);

void names_rename_event(uint32_t id, const char *name);

/* An object is gone. */
void names_retire(void);

#endif
