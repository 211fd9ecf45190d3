#include "contents.h"

#include <sim/message.h>

bool elf_read_contents(sim_elf *elf, const char *name)
{
    (void)elf;
    return sim_error("%s: cannot read ELF files, because libsim was built without libelf", name);
}
