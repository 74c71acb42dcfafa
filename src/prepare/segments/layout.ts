// What TypeScript and the loops in assembly/ share. Both compile this file.

/**
 * A segment holds sorted records of an event table's rows (see formats/tables/row-record.ts), in packets (see
 * formats/packed/sections.ts). A packet's sections are:
 *
 *   IDS    for each id as a record has it: the varint `rest << 2`, plus NEW_LENGTH and MANY_ROWS; with NEW_LENGTH, its
 *          length; the rest of its bytes, after those that it shares with the id before; with MANY_ROWS, their number.
 *          The next packet may go on with the last id
 *   NAMES  the length and bytes of each name, which is all of a record after its flags, in the order of first occurrence
 *   ROWS   for each row: if it has a key, a byte `shared << 5 | rest`, for LONG_REST a byte with the rest's length, and
 *          the rest of the key, whose first bytes are those of the row before; the varint `item << 1 | hasFlags`, where
 *          the item is NEW_ITEM or `FIRST_ITEM` plus a name's number; and the flags, if not those of the row before
 *
 * A key is the time's, and in a segment that `hasPlaces` the row's position. In any other, the rows' order stands for that.
 */
export const IDS = 0;
export const NAMES = 1;
export const ROWS = 2;
export const NEW_ITEM = 0;
export const FIRST_ITEM = 1;
export const MANY_ROWS = 1;
export const NEW_LENGTH = 2;
export const ID_FLAG_BITS = 2;
export const REST_BITS = 5;
export const LONG_REST = (1 << REST_BITS) - 1;

// A cursor, which goes through one segment's rows. Offsets are in bytes.
/**
 * Numbers that order as the rows do, unless they tie: the first 16 bytes of the id, and if it has no more, the first 8 of the
 * key or else the rank.
 */
export const ID_HIGH = 0;
export const ID_LOW = 8;
export const TIME = 16;
/** Where the packet's next id and row are, where its ids end, and the rows that it still has of this id. */
export const NEXT_ID = 24;
export const IDS_END = 28;
export const NEXT_ROW = 32;
export const ROWS_LEFT = 36;
/**
 * The packet's table of names, the place there of the next new one, and the row's entry. An entry is
 * a name's start and length; or, to spare a look outside the processor's cache, its bytes and in the last its length.
 */
export const NAME_TABLE = 40;
export const NEW_NAME = 44;
export const NAME = 48;
export const LONGEST_IN_TABLE = 7;
export const ID_BYTES = 56;
export const KEY_BYTES = 60;
export const FLAGS = 64;
/** The number that its traces are to have as their input's, or -1. */
export const INPUT = 68;
export const RANK = 72;
export const IS_DONE = 76;
export const KEY = 80;
export const ID = 160;

// A merge. The tree of losers has a cursor's address for each node, from node 1 on.
export const WINNER = 0;
/** Whether the winner's row has been written, so that it is to move on. */
export const IS_TAKEN = 4;
export const SEGMENTS = 8;
/** The id before which it ends, and that id's length. */
export const LIMIT = 12;
export const LIMIT_BYTES = 16;
export const HAS_ENDED = 20;
export const LOSERS = 24;

// A packer. A merge holds a packet of every segment, so a packet ends once it passes these, or fewer bytes.
export const PACKET_BYTES = 128 * 1024;
export const MOST_ITEMS = 16 * 1024;
/** Where each section goes on, and the packet's items and rows. */
export const IDS_AT = 0;
export const NAMES_AT = 4;
export const ROWS_AT = 8;
export const ITEMS = 12;
export const PACKED_ROWS = 16;
/** The id that is not yet in its section: its length, how much of it the one before had, and its rows so far. */
export const OPEN_ID_BYTES = 20;
export const OPEN_ID_SHARED = 24;
export const OPEN_ID_ROWS = 28;
export const CLOSED_ID_BYTES = 32;
export const LONGEST_ID = 36;
/** Of the row before: its flags, and the start of its key. */
export const LAST_FLAGS = 40;
export const LAST_KEY_BYTES = 44;
export const LAST_KEY = 48;
/** The hash table of the packet's items has two bytes a slot: 0, or one more than an item's number. */
export const SLOT_BITS = 16;
export const SLOTS = 64;
/** For each item, its name's start and length. */
export const ENTRIES = SLOTS + (2 << SLOT_BITS);
export const OPEN_ID = ENTRIES + 8 * MOST_ITEMS;
/** An id or an item takes up to 64KiB, and a full packet may get two more ids. */
export const SECTIONS = OPEN_ID + 65 * 1024;
export const SECTION_BYTES = PACKET_BYTES + 130 * 1024;
export const PACKER_BYTES = SECTIONS + 3 * SECTION_BYTES;
