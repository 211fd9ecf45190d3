#include "log.h"

#include "bytes.h"
#include "recorder/memory.h"

#include <errno.h>

enum {
    LOG_HEADER_SIZE = 32,
    FRAME_HEADER_SIZE = 24,
    FRAMES_BUFFERED = 31, /* SQLite writes less than 128 KiB at a time */

    /* The index is in blocks. Each has the page numbers of some frames, and then a hash table. */
    INDEX_VERSION = 3007000,
    BLOCK_SIZE = 32768,
    BLOCK_FRAMES = 4096,
    HEADER_WORDS = 34, /* the first block starts with these, and has as many frames fewer */
    HASH_SLOTS = 8192,
    HASH_FACTOR = 383,

    WRITE_LOCK = 0,
    LOCK_COUNT = 2, /* the checkpoint lock is the next */
};

/* The index starts with two copies of this. Readers take it only if they agree. */
struct index_header {
    uint32_t version, unused, change_count;
    uint8_t is_initialised, has_big_endian_sums;
    uint16_t page_size;
    uint32_t frame_count, page_count;
    uint32_t last_frame_sum[2], salt[2], sum[2];
};

struct block {
    uint32_t pages[BLOCK_FRAMES];
    uint16_t slots[HASH_SLOTS]; /* 0, or a frame's number within the block, from 1 */
};

static struct {
    sqlite3_file *database, *file;
    struct index_header header;
    uint32_t sum[2];
    int error;
    VECTOR(uint32_t) added; /* the page of each new frame */
    size_t written;
} wal;

static uint8_t frames[FRAMES_BUFFERED * (FRAME_HEADER_SIZE + PAGE_SIZE_MAX)];

static void add_to_sum(uint32_t sum[2], const void *bytes, size_t size)
{
    uint32_t first = sum[0], second = sum[1];
    for (size_t offset = 0; offset < size; offset += 2 * sizeof *sum) {
        uint32_t words[2];
        memcpy(words, (const uint8_t *)bytes + offset, sizeof words);
        first += words[0] + second;
        second += words[1] + first;
    }
    sum[0] = first;
    sum[1] = second;
}

static void seal(struct index_header *header)
{
    header->sum[0] = header->sum[1] = 0;
    add_to_sum(header->sum, header, offsetof(struct index_header, sum));
}

/* Frames count from 1. */
static uint32_t block_of(uint32_t frame)
{
    return (frame - 1 + HEADER_WORDS) / BLOCK_FRAMES;
}

static uint32_t frames_before(uint32_t block)
{
    return block ? block * BLOCK_FRAMES - HEADER_WORDS : 0;
}

static struct block *map_block(uint32_t number)
{
    void volatile *block = NULL;
    if (wal.database->pMethods->xShmMap(wal.database, (int)number, BLOCK_SIZE, true, &block) !=
        SQLITE_OK)
        return NULL;
    return (struct block *)block;
}

static uint32_t *page_entry(struct block *block, uint32_t frame)
{
    return &block->pages[(frame - 1 + HEADER_WORDS) % BLOCK_FRAMES];
}

static size_t frame_size(void)
{
    return FRAME_HEADER_SIZE + wal.header.page_size;
}

static int64_t frame_offset(size_t frame)
{
    return (int64_t)(LOG_HEADER_SIZE + (frame - 1) * frame_size());
}

/* Anything unusual is left to SQLite, which repairs it at its next write. */
static bool read_header(void)
{
    const struct index_header *copies = (const struct index_header *)map_block(0);
    if (!copies)
        return false;
    wal.header = copies[0];
    seal(&wal.header);
    if (memcmp(&wal.header, &copies[0], sizeof wal.header) != 0 ||
        memcmp(&wal.header, &copies[1], sizeof wal.header) != 0 ||
        wal.header.version != INDEX_VERSION || !wal.header.frame_count ||
        wal.header.has_big_endian_sums != (BYTE_ORDER == BIG_ENDIAN) ||
        wal.header.page_size > PAGE_SIZE_MAX || wal.header.page_size == 1 /* for 65536 */)
        return false;
    /* A writer that crashed can leave entries past the last commit. */
    uint32_t last = wal.header.frame_count;
    struct block *block = map_block(block_of(last));
    return block && (block_of(last + 1) != block_of(last) || !*page_entry(block, last + 1));
}

static bool change_locks(int action)
{
    return wal.database->pMethods->xShmLock(wal.database, WRITE_LOCK, LOCK_COUNT,
                                            action | SQLITE_SHM_EXCLUSIVE) == SQLITE_OK;
}

bool log_begin(sqlite3 *connection, struct log_state *state)
{
    wal.added.count = wal.written = 0;
    wal.error = 0;
    if (sqlite3_file_control(connection, "main", SQLITE_FCNTL_FILE_POINTER, &wal.database) ||
        sqlite3_file_control(connection, "main", SQLITE_FCNTL_JOURNAL_POINTER, &wal.file) ||
        !wal.file->pMethods || !change_locks(SQLITE_SHM_LOCK))
        return false;
    if (!read_header()) {
        log_end();
        return false;
    }
    memcpy(wal.sum, wal.header.last_frame_sum, sizeof wal.sum);
    *state =
        (struct log_state){wal.header.page_size, wal.header.page_count, wal.header.frame_count};
    return true;
}

void log_end(void)
{
    int saved_errno = errno;
    change_locks(SQLITE_SHM_UNLOCK);
    errno = saved_errno;
}

/* Returns the newest frame of a block that holds the page, or 0. */
static uint32_t find_in_block(struct block *block, uint32_t before, uint32_t page)
{
    uint32_t newest = 0, slot = page * HASH_FACTOR;
    for (int probes = 0; probes < HASH_SLOTS && block->slots[slot % HASH_SLOTS]; probes++, slot++) {
        uint32_t frame = before + block->slots[slot % HASH_SLOTS];
        if (frame > newest && frame <= wal.header.frame_count && *page_entry(block, frame) == page)
            newest = frame;
    }
    return newest;
}

bool log_read(uint32_t number, uint8_t *page)
{
    uint32_t frame = 0, size = wal.header.page_size;
    for (uint32_t index = block_of(wal.header.frame_count) + 1; !frame && index-- > 0;) {
        struct block *block = map_block(index);
        if (!block)
            return false;
        frame = find_in_block(block, frames_before(index), number);
    }
    sqlite3_file *file = frame ? wal.file : wal.database;
    int64_t offset = frame ? frame_offset(frame) + FRAME_HEADER_SIZE : (int64_t)(number - 1) * size;
    return file->pMethods->xRead(file, page, (int)size, offset) == SQLITE_OK;
}

static void write_to_log(int64_t offset, size_t size)
{
    int result = wal.file->pMethods->xWrite(wal.file, frames, (int)size, offset);
    if (result != SQLITE_OK)
        wal.error = result == SQLITE_FULL ? ENOSPC : errno ? errno : EIO;
}

/* A `page_count` other than 0 makes the last frame a commit. */
static void write_frames(uint32_t page_count)
{
    size_t count = wal.added.count - wal.written;
    for (size_t index = 0; index < count; index++) {
        uint8_t *frame = frames + index * frame_size();
        put32(frame, wal.added.items[wal.written + index]);
        put32(frame + 4, index + 1 == count ? page_count : 0);
        memcpy(frame + 8, wal.header.salt, sizeof wal.header.salt);
        add_to_sum(wal.sum, frame, 8);
        add_to_sum(wal.sum, frame + FRAME_HEADER_SIZE, wal.header.page_size);
        put32(frame + 16, wal.sum[0]);
        put32(frame + 20, wal.sum[1]);
    }
    if (!wal.error)
        write_to_log(frame_offset(wal.header.frame_count + wal.written + 1), count * frame_size());
    wal.written += count;
}

uint8_t *log_add(uint32_t number)
{
    if (wal.added.count - wal.written == FRAMES_BUFFERED)
        write_frames(0);
    uint8_t *frame = frames + (wal.added.count - wal.written) * frame_size();
    VECTOR_PUSH(wal.added, number);
    return frame + FRAME_HEADER_SIZE;
}

static void index_frame(uint32_t frame, uint32_t page)
{
    struct block *block = map_block(block_of(frame));
    uint32_t *entry = page_entry(block, frame), within = frame - frames_before(block_of(frame));
    if (within == 1) /* the block may hold what an earlier log left */
        memset(entry, 0, (char *)(block + 1) - (char *)entry);
    *entry = page;
    uint32_t slot = page * HASH_FACTOR;
    while (block->slots[slot % HASH_SLOTS])
        slot++;
    __atomic_store_n(&block->slots[slot % HASH_SLOTS], within, __ATOMIC_RELEASE);
}

bool log_commit(uint32_t page_count)
{
    struct index_header *header = &wal.header;
    /* Nothing may fail once the commit is in the file, so the index grows first. */
    if (!map_block(block_of(header->frame_count + wal.added.count)))
        wal.error = ENOSPC;
    write_frames(page_count);
    errno = wal.error;
    if (wal.error)
        return false;
    for (size_t index = 0; index < wal.added.count; index++)
        index_frame(++header->frame_count, wal.added.items[index]);
    header->change_count++;
    header->page_count = page_count;
    memcpy(header->last_frame_sum, wal.sum, sizeof wal.sum);
    seal(header);

    /* Readers take the first copy first, so it changes last. */
    struct index_header *copies = (struct index_header *)map_block(0);
    wal.database->pMethods->xShmBarrier(wal.database);
    copies[1] = *header;
    wal.database->pMethods->xShmBarrier(wal.database);
    copies[0] = *header;
    return true;
}
