#include "text/copy.h"

#include <stdlib.h>

/* A frame of bytes that do not compress is a little longer than they are. */
enum { SLOTS = 512, FRAME_ROOM = SDB_MAX_TEXT_BLOCK + 512, POLL_BLOCKS = 64 };
enum { BLOCKS_WORTH_A_DICTIONARY = 12 };

typedef struct {
    char taken;
    uint64_t held, wanted, rent; /* blocks by their keys, and what was paid for want of the latter */
} slot;

sdb_zstd_functions sdb_zstd;

static slot slots[SLOTS];
static uint8_t slot_bytes[SLOTS][SDB_MAX_TEXT_BLOCK];

SDB_INLINE uint64_t key_of(const sdb_copy *copy, uint64_t block) {
    return (uint64_t)copy->serial << 32 | block;
}

/* The slot of a block, for this thread alone; NULL if another has it. Neighbours never collide. */
static slot *take_slot(uint64_t key) {
    slot *found = &slots[((key >> 32) * 197 + key) % SLOTS];
    return __atomic_test_and_set(&found->taken, __ATOMIC_ACQUIRE) ? NULL : found;
}

static void leave_slot(slot *taken) { __atomic_clear(&taken->taken, __ATOMIC_RELEASE); }

static const void *dictionary_of(sdb_copy *copy) {
    void *digested = __atomic_load_n(&copy->digested, __ATOMIC_ACQUIRE), *none = NULL;
    uint64_t size = copy->dictionary->size;
    if (digested || !size) return digested;
    uint8_t *bytes = sdb_allocate(size, 1);
    if (bytes) sdb_column_read(copy->dictionary, 0, bytes, size);
    if (!sdb_failed() && !(digested = sdb_zstd.createDDict(bytes, size))) sdb_fail(SDB_CORRUPT);
    free(bytes);
    if (!digested || __atomic_compare_exchange_n(&copy->digested, &none, digested, 0,
                                                 __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE))
        return digested;
    sdb_zstd.freeDDict(digested);
    return none;
}

void sdb_copy_release(sdb_copy *copy) {
    if (copy->digested) sdb_zstd.freeDDict(copy->digested);
    copy->digested = NULL;
}

/* Gives the decoder new bytes, with room for `before` more in front. */
static void make_room(sdb_decoder *decoder, size_t before) {
    free(decoder->memory);
    decoder->memory = malloc(before + SDB_MAX_TEXT_BLOCK + FRAME_ROOM);
    decoder->bytes = decoder->memory ? decoder->memory + before : NULL;
    decoder->held = 0;
    if (!decoder->memory) sdb_fail(SDB_NO_MEMORY);
}

static void drop_dictionary(sdb_decoder *decoder) {
    if (decoder->digested) sdb_zstd.freeDDict(decoder->digested);
    decoder->digested = NULL, decoder->blocks = 0;
}

/* The dictionary for a decoder's next block. zstd copies from it much quicker if the output
 * follows it in memory, so a decoder that goes on for long gets one of its own. */
static const void *next_dictionary(sdb_decoder *decoder, sdb_copy *copy) {
    uint64_t size = copy->dictionary->size;
    if (decoder->serial != copy->serial) drop_dictionary(decoder), decoder->serial = copy->serial;
    if (!decoder->digested && ++decoder->blocks == BLOCKS_WORTH_A_DICTIONARY && size &&
        sdb_zstd.createDDict_byReference) {
        make_room(decoder, size);
        if (decoder->memory) sdb_column_read(copy->dictionary, 0, decoder->memory, size);
        if (!sdb_failed())
            decoder->digested = sdb_zstd.createDDict_byReference(decoder->memory, size);
    }
    return decoder->digested ? decoder->digested : dictionary_of(copy);
}

/* Decodes a block into the decoder's own bytes, and says whether that worked. */
static int decode_block(sdb_decoder *decoder, sdb_copy *copy, uint64_t block) {
    if (!decoder->bytes) make_room(decoder, 0);
    if (!decoder->context) decoder->context = sdb_zstd.createDCtx();
    if (!decoder->context) sdb_fail(SDB_NO_MEMORY);
    uint32_t start = sdb_column_u32(copy->bounds, block);
    uint32_t length = sdb_column_u32(copy->bounds, block + 1) - start;
    if (length > FRAME_ROOM || !length) sdb_fail(SDB_CORRUPT);
    const void *dictionary = next_dictionary(decoder, copy);
    if (block % POLL_BLOCKS == POLL_BLOCKS - 1 ? sdb_poll() : sdb_failed()) return 0;
    uint8_t *spare = decoder->bytes + SDB_MAX_TEXT_BLOCK;
    const uint8_t *frame = sdb_column_view(copy->frames, start, spare, length);
    size_t size = SDB_MIN(copy->block, copy->layout->size - block * copy->block);
    if (sdb_zstd.decompress_usingDDict(decoder->context, decoder->bytes, SDB_MAX_TEXT_BLOCK, frame,
                                       length, dictionary) != size)
        sdb_fail(SDB_CORRUPT);
    decoder->held = sdb_failed() ? 0 : key_of(copy, block);
    slot *cached = decoder->held && decoder->caches ? take_slot(decoder->held) : NULL;
    if (cached) {
        memcpy(slot_bytes[cached - slots], decoder->bytes, size);
        cached->held = decoder->held, cached->rent = 0;
        leave_slot(cached);
    }
    return decoder->held != 0;
}

static int copy_cached(uint64_t key, uint64_t within, uint64_t size, uint8_t *out) {
    slot *cached = take_slot(key);
    if (!cached) return 0;
    int is_there = cached->held == key;
    if (is_there) memcpy(out, slot_bytes[cached - slots] + within, size);
    leave_slot(cached);
    return is_there;
}

void sdb_decode(sdb_decoder *decoder, sdb_copy *copy, uint64_t at, uint64_t stop, uint8_t *out) {
    while (at < stop) {
        uint64_t block = at / copy->block, within = at % copy->block, key = key_of(copy, block);
        uint64_t size = SDB_MIN(stop - at, copy->block - within);
        if (decoder->held == key || !copy_cached(key, within, size, out)) {
            if (decoder->held != key && !decode_block(decoder, copy, block)) return;
            memcpy(out, decoder->bytes + within, size);
        }
        at += size, out += size;
    }
}

int sdb_worth_decoding(const sdb_decoder *decoder, const sdb_copy *copy, uint64_t at, uint64_t rent,
                       uint64_t price) {
    uint64_t key = key_of(copy, at / copy->block);
    if (rent >= price || decoder->held == key) return 1;
    slot *cached = take_slot(key);
    if (!cached) return 0;
    if (cached->held != key) {
        cached->rent = rent + (cached->wanted == key ? cached->rent : 0);
        cached->wanted = key;
    }
    int is_worth = cached->held == key || (decoder->caches && cached->rent >= price);
    leave_slot(cached);
    return is_worth;
}

void sdb_close_decoder(sdb_decoder *decoder) {
    if (decoder->context) sdb_zstd.freeDCtx(decoder->context);
    drop_dictionary(decoder);
    free(decoder->memory);
}

int sdb_copy_read(sdb_copy *copy, size_t count, const int64_t *starts, const int64_t *stops,
                  uint8_t *text, int64_t size) {
    sdb_decoder decoder = {0};
    for (size_t i = 0; i < count && !sdb_failed(); i++) {
        if (starts[i] < 0 || starts[i] > stops[i] || stops[i] > copy->layout->size ||
            stops[i] - starts[i] > size) {
            sdb_fail(SDB_CORRUPT);
            break;
        }
        sdb_decode(&decoder, copy, (uint64_t)starts[i], (uint64_t)stops[i], text);
        text += stops[i] - starts[i], size -= stops[i] - starts[i];
    }
    sdb_close_decoder(&decoder);
    return sdb_finish();
}
