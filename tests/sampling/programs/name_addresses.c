/*
 * Loads a library, and prints what the recorder's code makes of it:
 *
 *     name_addresses LIBRARY places|functions|tail_calls OFFSET...
 *     name_addresses LIBRARY members VTABLE OFFSET...
 */
#include "sampling/symbols.h"
#include "sampling/symbols/binaries.h"

#include <dlfcn.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>

static struct shared shared;

static void print_places(uint64_t address, bool is_for_profile)
{
    struct place places[64];
    size_t count = (is_for_profile ? symbols_functions : symbols_places)(address, places, 64);
    for (size_t index = 0; index < count; index++)
        printf("%s|%s|%u\t", places[index].function, places[index].file ? places[index].file : "",
               places[index].line);
    putchar('\n');
}

int main(int count, char **words)
{
    void *library = count > 3 ? dlopen(words[1], RTLD_LAZY) : NULL;
    struct link_map *map;
    if (!library || dlinfo(library, RTLD_DI_LINKMAP, &map) != 0)
        return 2;
    shared.pid = getpid();
    binaries_start(&shared);
    bool wants_members = strcmp(words[2], "members") == 0;
    for (int index = 3 + wants_members; index < count; index++) {
        uint64_t offset = strtoull(words[index], NULL, 0);
        if (wants_members) {
            const char *name = symbols_member(map->l_addr + strtoull(words[3], NULL, 0), offset);
            puts(name ? name : "-");
        } else if (strcmp(words[2], "tail_calls") == 0) {
            uint64_t call = symbols_tail_call(map->l_addr + offset);
            if (call)
                print_places(call, false);
            else
                putchar('\n');
        } else {
            print_places(map->l_addr + offset, strcmp(words[2], "functions") == 0);
        }
    }
    return 0;
}
