/* Uses picolibc's semihosting, and prints only what must be the same on every machine. */
#include <errno.h>
#include <semihost.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

static char block[10000];

static void copy_a_file(void)
{
    int from = sys_semihost_open("in/put.bin", SH_OPEN_R_B);
    int to = sys_semihost_open("copy.tmp", SH_OPEN_W_B);
    printf("size %ld, terminal %d\n", (long)sys_semihost_flen(from), sys_semihost_istty(from));
    size_t size = sizeof block - sys_semihost_read(from, block, sizeof block);
    printf("read %zu, unwritten %ld\n", size, (long)sys_semihost_write(to, block, size));
    printf("seek %d\n", sys_semihost_seek(from, 5001));
    printf("unread %ld, byte %d\n", (long)sys_semihost_read(from, block, 1), block[0]);
    printf("closed %d %d\n", sys_semihost_close(from), sys_semihost_close(to));
    printf("closed again %d\n", sys_semihost_close(to));
    printf("renamed %d\n", sys_semihost_rename("copy.tmp", "copy.bin"));
}

static void use_streams(void)
{
    int answer = 0;
    FILE *file = fopen("notes.txt", "w");
    fprintf(file, "answer %d\n", 42);
    fclose(file);
    file = fopen("notes.txt", "a");
    fputs("more\n", file);
    fclose(file);
    file = fopen("notes.txt", "r");
    printf("scanned %d\n", fscanf(file, "answer %d", &answer) == 1 ? answer : -1);
    fclose(file);
    file = fopen("missing", "r");
    printf("missing: %s\n", file ? "found" : strerror(errno));
    printf("removed %d\n", remove("old.txt"));
}

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++)
        printf("argument %s\n", argv[i]);
    copy_a_file();
    use_streams();
    sys_semihost_write0("a string\n");
    printf("extended exit %d\n", sys_semihost_feature(SH_EXT_EXIT_EXTENDED));
    printf("after 2020: %d\n", time(NULL) > 1577836800);
    return 7;
}
