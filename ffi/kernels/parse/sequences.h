/* FASTA and FASTQ, a chunk at a time. Lines end in LF alone, the file's last line too. */
#ifndef SDB_SEQUENCES_H
#define SDB_SEQUENCES_H

#include "runtime.h"

/* cffi: begin */
/* What the line being read belongs to. */
enum { SDB_SEQ_BETWEEN, SDB_SEQ_BASES, SDB_SEQ_COMMENT, SDB_SEQ_PLUS, SDB_SEQ_QUALITIES };

enum {
    SDB_SEQ_SOUND,
    SDB_SEQ_NO_HEADER,   /* `byte` stands where a header should begin */
    SDB_SEQ_LONG_HEADER, /* a header exceeds `max_name` */
    SDB_SEQ_STRAY_BYTE,  /* `byte` stands in a sequence */
    SDB_SEQ_NO_PLUS,     /* a header follows a read's bases */
    SDB_SEQ_UNEVEN,      /* a read has more or fewer qualities than bases */
    SDB_SEQ_CUT_SHORT    /* the file ends before a read's qualities */
};

/* Starts zeroed but for the first two fields. Useless once `fault` is set. */
typedef struct {
    int fastq;
    uint64_t max_name;

    int part, inside_line, fault, byte;
    uint64_t line, record_line; /* from 0: the line being read, and its record's header */
    uint64_t bases, qualities;  /* of this record so far */
    uint64_t blanks, comments;  /* left out of the whole file so far */
    uint64_t other_names;       /* reads so far whose '+' line names another */
    uint8_t word[128];          /* the start of this record's header */
    uint64_t word_size;

    /* What the last call consumed and wrote. */
    uint64_t consumed, text_size, end_count, names_size;
} sdb_sequences;

/* Parses `data` but for a header or '+' line that it holds only in part: pass that again with more.
 *
 * `text` gets each sequence and one more byte, whose position goes to `ends`. If `part` is left
 * at BASES or COMMENT the last sequence may go on, as the first of the next call. `names` gets
 * each header and an LF. `text` and `names` have room for size + 1, `ends` for size / 2 + 1. */
void sdb_sequences_parse(sdb_sequences *parser, const uint8_t *data, uint64_t size, int last,
                         uint8_t *text, int64_t *ends, uint8_t *names);
/* cffi: end */

#endif
