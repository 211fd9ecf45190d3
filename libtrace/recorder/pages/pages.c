#include "pages.h"

#include "bytes.h"
#include "recorder/files.h"

#include <errno.h>
#include <unistd.h>

/* Offsets in the first page. */
enum {
    RESERVED_BYTES = 20,
    PAGE_COUNT = 28,
    FIRST_TRUNK = 32,
    FREE_COUNT = 36,
    SCHEMA_COOKIE = 40,
    AUTO_VACUUM = 52,
};

/* Offsets in a trunk page of the freelist. */
enum {
    NEXT_TRUNK = 0,
    LEAF_COUNT = 4,
    LEAVES = 8,
    TRUNK_SPARE_WORDS = 8, /* the two above, and six that old releases of SQLite cannot read */
};

enum {
    LOCK_BYTE = 1 << 30, /* its page is never used */
    RUN_SIZE = 256 * 1024,
};

static struct {
    int file, error;
    struct log_state before;
    uint32_t page_count;
    uint32_t trunk_number; /* of the page in `trunk`, or 0 */
    uint32_t run_start, run_length, frames_added;
} pages;

static uint8_t first_page[PAGE_SIZE_MAX], trunk[PAGE_SIZE_MAX];
static _Alignas(64) uint8_t run[RUN_SIZE]; /* neighbouring new pages, for one write */

bool pages_begin(sqlite3 *connection, int file, uint32_t schema_cookie)
{
    memset(&pages, 0, sizeof pages);
    pages.file = file;
    if (!log_begin(connection, &pages.before))
        return false;
    pages.page_count = pages.before.page_count;
    if (log_read(1, first_page) && get32(first_page + SCHEMA_COOKIE) == schema_cookie &&
        !first_page[RESERVED_BYTES] && !get32(first_page + AUTO_VACUUM))
        return true;
    log_end();
    return false;
}

size_t pages_size(void)
{
    return pages.before.page_size;
}

void pages_fail(void)
{
    pages.error = pages.error ? pages.error : EIO;
}

bool pages_read(uint32_t number, uint8_t *page)
{
    if (number < 2 || number > pages.before.page_count || !log_read(number, page))
        pages_fail();
    return !pages.error;
}

static void write_run(void)
{
    int64_t offset = (int64_t)((pages.run_start - 1) * pages_size());
    if (!pages.error && !files_write(pages.file, run, pages.run_length * pages_size(), offset))
        pages.error = errno;
    pages.run_length = 0;
}

uint8_t *pages_write(uint32_t number)
{
    if (number <= pages.before.page_count) {
        pages.frames_added++;
        return log_add(number);
    }
    if (number != pages.run_start + pages.run_length ||
        pages.run_length * pages_size() == RUN_SIZE) {
        write_run();
        pages.run_start = number;
    }
    return run + pages.run_length++ * pages_size();
}

static void write_trunk(void)
{
    if (pages.trunk_number)
        memcpy(pages_write(pages.trunk_number), trunk, pages_size());
}

/* Returns false if the freelist is empty. */
static bool read_trunk(void)
{
    uint32_t number = get32(first_page + FIRST_TRUNK);
    if (!number || number == pages.trunk_number)
        return number && !pages.error;
    pages.trunk_number = number;
    if (pages_read(number, trunk) && get32(trunk + LEAF_COUNT) > (pages_size() - LEAVES) / 4)
        pages_fail();
    return !pages.error;
}

static uint8_t *trunk_leaf(uint32_t index)
{
    return trunk + LEAVES + sizeof index * index;
}

uint32_t pages_allocate(void)
{
    if (!read_trunk()) {
        pages.page_count += pages.page_count == LOCK_BYTE / pages_size() ? 2 : 1;
        return pages.page_count;
    }
    put32(first_page + FREE_COUNT, get32(first_page + FREE_COUNT) - 1);
    uint32_t count = get32(trunk + LEAF_COUNT), number = pages.trunk_number;
    if (count) {
        put32(trunk + LEAF_COUNT, count - 1);
        return get32(trunk_leaf(count - 1));
    }
    put32(first_page + FIRST_TRUNK, get32(trunk + NEXT_TRUNK));
    pages.trunk_number = 0;
    return number;
}

void pages_free(uint32_t number)
{
    put32(first_page + FREE_COUNT, get32(first_page + FREE_COUNT) + 1);
    uint32_t count = read_trunk() ? get32(trunk + LEAF_COUNT) : UINT32_MAX;
    if (count < pages_size() / 4 - TRUNK_SPARE_WORDS) {
        put32(trunk_leaf(count), number);
        put32(trunk + LEAF_COUNT, count + 1);
        return;
    }
    write_trunk();
    put32(trunk + NEXT_TRUNK, get32(first_page + FIRST_TRUNK));
    put32(trunk + LEAF_COUNT, 0);
    put32(first_page + FIRST_TRUNK, pages.trunk_number = number);
}

uint32_t pages_commit(void)
{
    write_trunk();
    write_run();
    put32(first_page + PAGE_COUNT, pages.page_count);
    memcpy(pages_write(1), first_page, pages_size());
    if (!pages.error && !log_commit(pages.page_count))
        pages.error = errno;
    if (pages.error && pages.page_count > pages.before.page_count) {
        int ignored __attribute__((unused)) =
            ftruncate(pages.file, (off_t)(pages.before.page_count * pages_size()));
    }
    log_end();
    errno = pages.error;
    return pages.error ? 0 : pages.before.frame_count + pages.frames_added;
}
