/* Writing suffix blocks into records (section IV-D). */
#include "rosa/build.h"

enum {
    DISK_PAGE = 4096,
    HEADERS = 64,       /* what the store adds to a record */
    LEAST_SIZE = 12000, /* from here a record ends as soon as it nearly fills its last page */
    GOOD_SLACK = 448,
    ENOUGH_SIZE = 49000, /* and from here it ends anyway */
    ENOUGH_ROWS = 8192,  /* likewise, in any one table */
    MAX_TABLE = ENOUGH_ROWS + ROSA_MAX_GUESTS + 1,
    MAX_POINTER_BYTES = ENOUGH_SIZE + 6 * SDB_ROSA_MAX_BLOCK + 16,
    MAX_TREE_BYTES = ENOUGH_SIZE + 16 * SDB_ROSA_MAX_BLOCK + 16
};

typedef struct {
    uint8_t *bytes;
    uint64_t at;
} stream;

typedef struct {
    uint8_t lengths[SDB_ROSA_NODE_SYMBOLS];
    uint16_t words[SDB_ROSA_NODE_SYMBOLS];
    int64_t uses[SDB_ROSA_NODE_SYMBOLS];
} codebook;

struct sdb_rosa_encoder {
    codebook node_code, pointer_code;
    sdb_rosa_rule rules[SDB_ROSA_POINTER_SYMBOLS];
    uint32_t jumps;
    stream pointers, trees;
    uint32_t stored, previous, stride;
    uint32_t counts[ROSA_TABLES], all_bits[ROSA_FIELDS], fields[ROSA_FIELDS][MAX_TABLE];
    /* A block's tree. Node i parts leaves i - 1 and i; its key is its LCP << 4 | its bit. */
    uint64_t keys[SDB_ROSA_MAX_BLOCK];
    uint16_t children[SDB_ROSA_MAX_BLOCK][2], spine[SDB_ROSA_MAX_BLOCK];
    uint8_t pointer_bytes[MAX_POINTER_BYTES], tree_bytes[MAX_TREE_BYTES];
    uint8_t record[MAX_POINTER_BYTES + MAX_TREE_BYTES + 4 * ROSA_FIELDS * MAX_TABLE];
};

#define SAME_KEY UINT64_MAX

/* Appends up to 56 bits, and zeroes the rest of their last byte. */
SDB_INLINE void put(stream *out, uint64_t value, unsigned width) {
    uint8_t *to = out->bytes + out->at / 8;
    sdb_store64(to, (*to & ((1u << out->at % 8) - 1)) | value << out->at % 8);
    out->at += width;
}

/* A codeword, then the low `width` bits of `extra`. */
SDB_INLINE void put_coded(stream *out, codebook *code, unsigned symbol, uint32_t extra,
                          unsigned width) {
    unsigned length = code->lengths[symbol];
    code->uses[symbol]++;
    put(out, code->words[symbol] | (extra & ((1ull << width) - 1)) << length, length + width);
}

static void set_field(sdb_rosa_encoder *encoder, unsigned field, uint32_t value) {
    encoder->fields[field][encoder->counts[rosa_table_of(field)]] = value;
    encoder->all_bits[field] |= value;
}

SDB_INLINE unsigned class_of(uint32_t difference) {
    int32_t value = (int32_t)difference;
    return 2 * rosa_bit_length(value < 0 ? -difference : difference) - (value > 0);
}

/* The symbol of the jump that covers `step`, or else ROSA_FULL. */
SDB_INLINE unsigned jump_of(const sdb_rosa_encoder *encoder, uint32_t step) {
    const sdb_rosa_rule *rules = encoder->rules;
    unsigned symbol = ROSA_JUMP;
    for (uint32_t left = encoder->jumps; left > 1; left -= left / 2)
        symbol += (int32_t)rules[symbol + left / 2].base <= (int32_t)step ? left / 2 : 0;
    int covered = encoder->jumps && !((step - rules[symbol].base) >> rules[symbol].width);
    return covered ? symbol : ROSA_FULL;
}

/* Orders the ways to write a pointer by their bits. */
SDB_INLINE uint32_t priced(const sdb_rosa_encoder *encoder, unsigned symbol) {
    return (encoder->pointer_code.lengths[symbol] + encoder->rules[symbol].width) << 8 | symbol;
}

static void put_pointers(sdb_rosa_encoder *encoder, const sdb_rosa_text *text,
                         const sdb_rosa_block *block) {
    for (uint32_t row = block->start; row < block[1].start; row++) {
        if (encoder->stored++ % ROSA_SAMPLE_STEP == 0) {
            set_field(encoder, ROSA_OFFSET, (uint32_t)encoder->pointers.at);
            encoder->counts[ROSA_SAMPLES]++;
            encoder->previous = encoder->stride = 0;
        }
        uint32_t position = (uint32_t)text->suffixes[row], step = position - encoder->previous;
        uint32_t near = priced(encoder, ROSA_NEAR + class_of(step));
        uint32_t strided = priced(encoder, ROSA_STRIDE + class_of(step - encoder->stride));
        uint32_t full = priced(encoder, ROSA_FULL), jump = priced(encoder, jump_of(encoder, step));
        unsigned symbol = SDB_MIN(SDB_MIN(near, strided), SDB_MIN(full, jump)) % 256;
        const sdb_rosa_rule *rule = &encoder->rules[symbol];
        uint32_t least =
            rule->base + (encoder->previous & rule->near) + (encoder->stride & rule->strided);
        put_coded(&encoder->pointers, &encoder->pointer_code, symbol, position - least,
                  rule->width);
        encoder->previous = position, encoder->stride = step;
    }
}

/* The smaller side's leaves, and whether that side is the right one. */
static void put_split(stream *out, uint32_t leaves, uint32_t smaller, int right) {
    if (leaves / 2 <= ROSA_FEW_SPLITS) {
        put(out, smaller - 1, rosa_bit_length(leaves / 2 - 1));
    } else { /* Elias gamma */
        unsigned rest = rosa_bit_length(smaller) - 1;
        put(out, ((uint64_t)(smaller - (1u << rest)) << 1 | 1) << rest, 2 * rest + 1);
    }
    if (2 * smaller != leaves) put(out, (uint64_t)right, 1);
}

/* Preorder with the smaller side first: this recurses log deep, and a search skips little. */
static void put_subtree(sdb_rosa_encoder *encoder, uint32_t node, uint32_t first, uint32_t leaves,
                        uint32_t depth) {
    stream *out = &encoder->trees;
    while (leaves > 1) {
        uint64_t key = encoder->keys[node];
        if (key == SAME_KEY) {
            put_coded(out, &encoder->node_code, ROSA_SAME, 0, 0);
            return;
        }
        uint32_t difference = (uint32_t)(key >> 4) - depth, class = difference, width = 0;
        if (difference >= ROSA_EXACT_CLASSES)
            class = rosa_bit_length(difference) + 1, width = class - 2;
        put_coded(out, &encoder->node_code, class * ROSA_SYMBOL_BITS + key % 16, difference, width);
        depth += difference;

        uint32_t firsts[] = {first, node}, sizes[] = {node - first, first + leaves - node};
        int side = sizes[1] < sizes[0];
        put_split(out, leaves, sizes[side], side);
        uint64_t slot = out->at;
        if (sizes[side] > ROSA_SKIP_ABOVE) put(out, 0, rosa_skip_width(sizes[side]));
        uint64_t start = out->at;
        put_subtree(encoder, encoder->children[node][side], firsts[side], sizes[side], depth);
        if (start > slot) sdb_put_bits(out->bytes, slot, out->at - start);
        node = encoder->children[node][!side], first = firsts[!side], leaves = sizes[!side];
    }
}

/* The bit-blind tree of a block is the Cartesian tree of its bit LCPs (section II-D). */
static void put_tree(sdb_rosa_encoder *encoder, const sdb_rosa_text *text,
                     const sdb_rosa_block *block) {
    const int32_t *suffixes = text->suffixes + block->start;
    const uint32_t *lcp = text->lcp + block->start;
    uint32_t leaves = rosa_size(block), height = 0;
    for (uint32_t i = 1; i < leaves; i++) {
        if (block->start + i + ROSA_AHEAD < text->rows) {
            __builtin_prefetch(text->text + suffixes[i + ROSA_AHEAD - 1] + lcp[i + ROSA_AHEAD]);
            __builtin_prefetch(text->text + suffixes[i + ROSA_AHEAD] + lcp[i + ROSA_AHEAD]);
        }
        uint32_t left = rosa_symbol(text, (uint32_t)suffixes[i - 1] + lcp[i]);
        uint32_t right = rosa_symbol(text, (uint32_t)suffixes[i] + lcp[i]);
        unsigned bit = left ? ROSA_SYMBOL_BITS - rosa_bit_length((left - 1) ^ (right - 1)) : 0;
        uint64_t key = encoder->keys[i] = right ? (uint64_t)lcp[i] << 4 | bit : SAME_KEY;
        uint16_t below = 0;
        while (height && encoder->keys[encoder->spine[height - 1]] > key)
            below = encoder->spine[--height];
        encoder->children[i][0] = below;
        if (height) encoder->children[encoder->spine[height - 1]][1] = (uint16_t)i;
        encoder->spine[height++] = (uint16_t)i;
    }
    put_subtree(encoder, encoder->spine[0], 0, leaves, block->depth);
}

static void put_block(sdb_rosa_encoder *encoder, const sdb_rosa_text *text,
                      const sdb_rosa_block *block) {
    put_pointers(encoder, text, block);
    if (!block->terminal) put_tree(encoder, text, block);
}

static void start_record(sdb_rosa_encoder *encoder) {
    encoder->pointers = (stream){encoder->pointer_bytes, 0};
    encoder->trees = (stream){encoder->tree_bytes, 0};
    encoder->stored = 0;
    memset(encoder->counts, 0, sizeof encoder->counts);
    memset(encoder->all_bits, 0, sizeof encoder->all_bits);
}

static void add_block(sdb_rosa_encoder *encoder, const sdb_rosa_text *text, sdb_rosa_block *blocks,
                      uint32_t number, const sdb_rosa_encoded *done) {
    const sdb_rosa_block *block = &blocks[number];
    int reducible = block->host != number;
    set_field(encoder, ROSA_START, block->start - blocks[done->blocks].start);
    set_field(encoder, ROSA_FLAGS, block->terminal * ROSA_TERMINAL | reducible * ROSA_REDUCIBLE);
    set_field(encoder, ROSA_DEPTH, block->depth);
    set_field(encoder, ROSA_SOURCE,
              reducible ? blocks[block->host].start + block->delta_x : encoder->stored);
    set_field(encoder, ROSA_DETAIL, reducible ? block->delta_d : (uint32_t)encoder->trees.at);
    encoder->counts[ROSA_BLOCKS]++;
    if (reducible) return;
    put_block(encoder, text, block);
    uint32_t hosted = number;
    do {
        sdb_rosa_block *guest = &blocks[hosted];
        if (!guest->terminal && rosa_size(guest) > 1) {
            set_field(encoder, ROSA_HOST, number - done->blocks);
            set_field(encoder, ROSA_ROW, guest->start);
            set_field(encoder, ROSA_DELTA_X, guest->delta_x);
            set_field(encoder, ROSA_DELTA_D, guest->delta_d);
            guest->entry = done->entries + encoder->counts[ROSA_ENTRIES]++;
        }
        hosted = guest->link;
    } while (hosted);
}

static int is_full(const sdb_rosa_encoder *encoder) {
    uint64_t bits = 0;
    for (unsigned field = 0; field < ROSA_FIELDS; field++) {
        uint32_t count = encoder->counts[rosa_table_of(field)];
        if (count >= ENOUGH_ROWS) return 1;
        bits += count * rosa_bit_length(encoder->all_bits[field]);
    }
    uint64_t size = ROSA_HEAD + (bits + 7) / 8 + (encoder->pointers.at + 7) / 8 +
                    (encoder->trees.at + 7) / 8 + ROSA_SPARE;
    uint64_t slack = -(size + HEADERS) % DISK_PAGE;
    return size >= ENOUGH_SIZE || (size >= LEAST_SIZE && slack <= GOOD_SLACK);
}

static void put_stream(stream *out, const stream *from) {
    uint64_t at = (out->at + 7) / 8, size = (from->at + 7) / 8;
    memcpy(out->bytes + at, from->bytes, size);
    out->at = 8 * (at + size);
}

static uint32_t assemble(sdb_rosa_encoder *encoder, uint32_t rows) {
    stream out = {encoder->record, 0};
    for (unsigned table = 0; table < ROSA_TABLES; table++) put(&out, encoder->counts[table], 32);
    put(&out, rows, 32);
    put(&out, (encoder->pointers.at + 7) / 8, 32);
    for (unsigned field = 0; field < ROSA_FIELDS; field++)
        put(&out, rosa_bit_length(encoder->all_bits[field]), 8);
    put(&out, 0, 8 * (ROSA_HEAD - ROSA_WIDTHS_AT - ROSA_FIELDS));
    for (unsigned table = 0; table < ROSA_TABLES; table++)
        for (uint32_t i = 0; i < encoder->counts[table]; i++)
            for (unsigned field = 0; field < ROSA_FIELDS; field++)
                if (rosa_table_of(field) == table)
                    put(&out, encoder->fields[field][i], out.bytes[ROSA_WIDTHS_AT + field]);
    put_stream(&out, &encoder->pointers);
    put_stream(&out, &encoder->trees);
    memset(out.bytes + out.at / 8, 0, ROSA_SPARE);
    return (uint32_t)(out.at / 8 + ROSA_SPARE);
}

void sdb_rosa_encode(sdb_rosa_encoder *encoder, const sdb_rosa_text *text, sdb_rosa_block *blocks,
                     uint32_t count, sdb_rosa_encoded *done) {
    uint32_t next = done->blocks;
    start_record(encoder);
    while (next < count && !is_full(encoder)) add_block(encoder, text, blocks, next++, done);
    done->data = encoder->record;
    done->size = assemble(encoder, blocks[next].start - blocks[done->blocks].start);
    done->blocks = next;
    done->entries += encoder->counts[ROSA_ENTRIES];
    done->pointer_bits += encoder->pointers.at;
    done->tree_bits += encoder->trees.at;
}

int sdb_rosa_survey(sdb_rosa_encoder *encoder, const sdb_rosa_text *text,
                    const sdb_rosa_block *blocks, uint32_t count, uint32_t step, int64_t *nodes,
                    int64_t *pointers) {
    start_record(encoder);
    for (uint32_t i = 0; i < count && !rosa_stopped(i / step); i += step) {
        if (is_full(encoder)) start_record(encoder);
        if (blocks[i].host == i) put_block(encoder, text, &blocks[i]);
    }
    memcpy(nodes, encoder->node_code.uses, SDB_ROSA_NODE_SYMBOLS * sizeof *nodes);
    memcpy(pointers, encoder->pointer_code.uses, SDB_ROSA_POINTER_SYMBOLS * sizeof *pointers);
    return sdb_finish();
}

static int set_code(codebook *code, const uint8_t *lengths, size_t symbols) {
    sdb_rosa_code unused;
    memset(code, 0, sizeof *code);
    memcpy(code->lengths, lengths, symbols);
    return sdb_rosa_make_code(lengths, symbols, &unused, code->words);
}

int sdb_rosa_set_codes(sdb_rosa_encoder *encoder, const uint8_t *nodes, const uint8_t *pointers) {
    int failed = set_code(&encoder->node_code, nodes, SDB_ROSA_NODE_SYMBOLS) ||
                 set_code(&encoder->pointer_code, pointers, SDB_ROSA_POINTER_SYMBOLS);
    return failed ? SDB_INVALID : SDB_OK;
}

int sdb_rosa_set_jumps(sdb_rosa_encoder *encoder, uint32_t rows, const sdb_rosa_jump *jumps,
                       size_t count) {
    encoder->jumps = (uint32_t)count;
    return sdb_rosa_make_rules(rows, jumps, count, encoder->rules) ? SDB_INVALID : SDB_OK;
}

size_t sdb_rosa_encoder_size(void) { return sizeof(sdb_rosa_encoder); }
