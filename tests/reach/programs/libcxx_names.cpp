// Checks that the tracer finds a full name of any length in libc++'s strings.
#include <cstdio>
#include <cstring>
#include <string>

extern "C" const char *layout_full_name(const void *object, const char *basename);

struct object {
    const void *before[3];
    std::string name;
    const void *after[32];
};

int main()
{
    int checked = 0;
    for (size_t parent = 0; parent < 30; parent++) {
        for (size_t leaf = 1; leaf < 30; leaf++) {
            std::string prefix = parent ? std::string(parent, '$') + "." : "";
            object named = {{&named, &named, &named}, prefix + std::string(leaf, 'x'), {}};
            const char *name = named.name.c_str();
            if (layout_full_name(&named, name + prefix.size()) != name) {
                std::printf("missed %s\n", name);
                return 1;
            }
            checked++;
        }
    }
    std::printf("%d\n", checked);
}
