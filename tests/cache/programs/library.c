/* Ordinary uses of the C library, and the parts of C that depend on the calling convention. */
#include <assert.h>
#include <complex.h>
#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/times.h>
#include <time.h>
#include <unistd.h>

static int keys[600];
static char names[40][8];

static int compare_keys(const void *a, const void *b)
{
    return abs(*(const int *)a) - abs(*(const int *)b);
}

long order(void)
{
    srandom(7);
    for (int i = 0; i < 600; i++)
        keys[i] = (int)(random() % 2000) - 1000;
    qsort(keys, 600, sizeof *keys, compare_keys);
    return keys[100] + 1000L * keys[500];
}

/* The library calls itself through the program's pointer. */
long order_names(void)
{
    for (int i = 0; i < 40; i++)
        snprintf(names[i], sizeof *names, "%x", i * 7919 % 4096);
    qsort(names, 40, sizeof *names, (int (*)(const void *, const void *))strcmp);
    return strtol(names[20], NULL, 16);
}

double curves(int count)
{
    static double (*const volatile shapes[])(double) = {sin, exp, cbrt};
    double sum = 0;

    for (int i = 0; i < count; i++)
        sum += shapes[i % 3](i * 0.01) + floor(i / 3.0) + sqrt(i) + powf((float)i, 0.3f) +
               fmod(i, 2.5) + cimag(cexp(I * i));
    return sum;
}

long classify(const char *text)
{
    long sum = 0;

    for (int round = 0; round < 50; round++)
        for (const char *at = text; *at; at++)
            sum += (isalpha(*at) != 0) + toupper(*at);
    errno = 0;
    return strtol("99999999999999999999", NULL, 10) && errno == ERANGE ? sum : -1;
}

__attribute__((noinline)) static double total(int pairs, ...)
{
    va_list list, again;
    double sum = 0;

    va_start(list, pairs);
    va_copy(again, list);
    for (int i = 0; i < pairs; i++) {
        sum += va_arg(list, int);
        sum += va_arg(list, double);
    }
    sum += 1000 * va_arg(again, int);
    va_end(again);
    va_end(list);
    return sum;
}

__attribute__((noinline, format(printf, 1, 2))) static void say(const char *format, ...)
{
    va_list list;

    va_start(list, format);
    vfprintf(stdout, format, list);
    va_end(list);
}

/* Some arguments get no register, and the frame grows as it runs. */
double variadic(int size)
{
    char word[size];
    double sum = 0;

    snprintf(word, sizeof word, "%s", "kept");
    for (int i = 0; i < 200; i++)
        sum += total(1, i, 0.5) + total(6, -1, 0.25, 2, 1.0, 3, 2.0, 4, 3.0, 5, 4.0, i, 5.0);
    say("%s %d %.1Lf %c %ld %.2f %d %d %d", word, -1, 2.5L, 'x', 1L << 40, 0.25, 7, 8, 9);
    return sum;
}

static jmp_buf escape;

static int give_up(const void *a, const void *b)
{
    (void)a, (void)b;
    longjmp(escape, 3);
}

/* Each jump leaves qsort() behind, and would use up the stack if its frames stayed. */
long jumps(long count)
{
    volatile long sum = 0;

    for (volatile long i = 0; i < count; i++) {
        if (setjmp(escape) == 3)
            sum += i;
        else
            qsort(keys, 200, sizeof *keys, give_up);
    }
    return sum;
}

long files(const char *path)
{
    FILE *file = fopen(path, "w+");
    char *line = NULL;
    size_t size = 0;
    long sum = 0;

    if (!file) {
        perror(path);
        return -1;
    }
    for (int i = 0; i < 100; i++)
        fprintf(file, "%d\n", i);
    fseek(file, 0, SEEK_SET);
    while (getline(&line, &size, file) > 0)
        sum += strtol(line, NULL, 10);
    free(line);
    fclose(file);
    return sum + remove(path);
}

long setting(const char *name)
{
    const char *value = getenv(name);

    return value ? strtol(value, NULL, 10) : -1;
}

long nanoseconds(void)
{
    struct timespec now;

    order();
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_nsec;
}

long hundredths(void)
{
    struct tms spent;
    struct rusage before, after;

    order();
    getrusage(RUSAGE_SELF, &before);
    times(&spent);
    getrusage(RUSAGE_SELF, &after);
    assert(100 * before.ru_utime.tv_sec + before.ru_utime.tv_usec / 10000 <= spent.tms_utime);
    assert(100 * after.ru_utime.tv_sec + after.ru_utime.tv_usec / 10000 >= spent.tms_utime);
    return spent.tms_utime;
}

long folder(const char *name)
{
    char text[4096];
    int entries = 0;

    mkdir(name, 0700);

    DIR *listing = opendir(name);
    int file = openat(dirfd(listing), "file", O_RDWR | O_CREAT, 0600);

    assert(pwrite(file, "abcd", 4, 2) == 4 && ftruncate(file, 5) == 0);
    assert(pread(file, text, 9, 3) == 2 && text[0] == 'b');
    while (readdir(listing))
        entries++;
    assert(entries == 3 && closedir(listing) == 0 && close(file) == 0);
    return (long)strlen(getcwd(text, sizeof text));
}

float scale(float x, int times, double offset)
{
    return (float)(x * (float)times + offset);
}

long wide_division(long count)
{
    unsigned __int128 value = ~(unsigned __int128)0;

    for (long i = 1; i <= count; i++)
        value = ~value / (unsigned long)(i + 2) + ((unsigned __int128)i << 100);
    return (long)(value >> 40);
}

/* The target calls a routine for each of these operations. */
long quadruple(long count)
{
    long sum = 0;

    for (long i = 0; i < count; i++)
        sum += (long)((long double)i / 3) + (long)(double)((long double)i * 0.5L);
    return sum;
}

long above_a_third(long count)
{
    long found = 0;

    for (long i = 0; i < count; i++)
        found += (long double)i / count > 1.0L / 3;
    return found;
}

int above(long double x)
{
    return x > 0;
}

long peek(const volatile long *address)
{
    return *address;
}

long length(const char *text)
{
    return (long)strlen(text) + 1;
}

long quotient(long a, long b)
{
    return a / b;
}

void insist(int truth)
{
    assert(truth);
}

void trap(void)
{
    __builtin_trap();
}
