// The speed check's program, which a driver puts inside each workload. It needs no library, so it runs
// in any image. ../src/wire.rs describes what it reads and writes.
//
//   check MEMORY_FOLDER DISK_FOLDER [urgent]
//
// It may run as root for the holder of a heartbeat key. So it reads only records of a fixed size, and
// rests between two runs.

#include "linux.h"
#include "sha256.h"

#define MAX_PIECES (256 * 1024)
#define MAX_HASHES (128 * 1024)
#define MAX_THREADS 512
#define STACK_BYTES 8192
#define BLOCK_ENTRIES 128
#define PAD_ENTRIES 8192
#define SAMPLES 4
#define LIFE_SECS 75
#define REST_MILLIS 10000
// Longer than any answer that passes. From then on the workload comes first.
#define HASTE_MILLIS 2000
// The next run waits this many times as long as one took, so that the workload keeps most of its time.
#define REST_FACTOR (REST_MILLIS / HASTE_MILLIS)

enum { NONE, WRITTEN, KEPT };

static struct { Hash seed; u32 first, chains, pieces; } opening;
static struct { Hash nonce; u32 hashes; } challenge;
static Hash body[SAMPLES + MAX_PIECES];
static Hash block[BLOCK_ENTRIES] __attribute__((aligned(4096)));
static u8 stacks[MAX_THREADS][STACK_BYTES] __attribute__((aligned(4096)));
static Kernel *kernel;
static int has_begun;
static u32 next_chain;
static long began, turn;

static void fail(const char *message) {
  long length = 0;
  while (message[length]) length++;
  CALL(WRITE, 2, message, length);
  leave(1);
}

static void transfer(long call, int file, void *bytes, long length) {
  while (length > 0) {
    long done = CALL(call, file, bytes, length);
    if (done <= 0) fail("the watcher has left\n");
    bytes = (u8 *)bytes + done, length -= done;
  }
}

static Hash numbered(const Hash *seed, u32 number) {
  struct { Hash seed; u32 number; } message = {*seed, number};
  return sha256(&message, sizeof message);
}

static int differ(const Hash *one, const Hash *other) {
  u8 any = 0;
  for (int at = 0; at < 32; at++) any |= one->bytes[at] ^ other->bytes[at];
  return any;
}

static long open_in(const char *folder, const char *name, long flags) {
  long parent = CALL(OPENAT, AT_FDCWD, folder, O_PATH);
  return parent < 0 ? parent : CALL(OPENAT, parent, name, O_RDWR | O_CREAT | O_NOFOLLOW | flags, 0600);
}

// Waits for any other run to end, and for the rest after it. The lock lasts as long as the process.
static long take_turn(const char *folder) {
  long file = open_in(folder, ".speed-check-turn", 0), last = 0;
  if (file < 0 || CALL(FLOCK, file, LOCK_EX) < 0) return -1;
  long latest = millis() + REST_FACTOR * LIFE_SECS * 1000;
  if (CALL(PREAD, file, &last, sizeof last, 0) == sizeof last && last >= 0 && last <= latest)
    sleep_millis(last + REST_MILLIS - millis());
  return file;
}

static void note_turn(long file, long time) { CALL(PWRITE, file, &time, sizeof time, 0); }

// A whole block is read, so that it can come from the disk rather than from a cache.
static Hash read_entry(long pad, u32 entry) {
  long length = CALL(PREAD, pad, block, sizeof block, entry / BLOCK_ENTRIES * sizeof block);
  return length == sizeof block ? block[entry % BLOCK_ENTRIES] : (Hash){0};
}

static int is_entry(const Hash *found, u32 entry) {
  Hash expected = numbered(&opening.seed, entry);
  return !differ(found, &expected);
}

// Opens the file that is sampled, and fills it unless its last entry shows that an earlier run has.
static u8 prepare_pad(const char *folder, const char *name, long *pad) {
  *pad = open_in(folder, name, O_DIRECT);
  if (*pad < 0) *pad = open_in(folder, name, 0);
  if (*pad < 0) return NONE;
  Hash last = read_entry(*pad, PAD_ENTRIES - 1);
  if (is_entry(&last, PAD_ENTRIES - 1)) return KEPT;
  // The answer's room is free until the challenge.
  Hash *entries = (Hash *)(((long)body + 4095) & -4096L);
  long length = PAD_ENTRIES * sizeof(Hash);
  for (u32 entry = 0; entry < PAD_ENTRIES; entry++) entries[entry] = numbered(&opening.seed, entry);
  if (CALL(PWRITE, *pad, entries, length, 0) == length) return WRITTEN;
  CALL(FTRUNCATE, *pad, 0);
  *pad = -1;
  return NONE;
}

static void sample(const long pads[2]) {
  for (int at = 0; at < SAMPLES; at++) {
    const u8 *draw = challenge.nonce.bytes + 2 * at;
    u32 entry = (draw[0] | draw[1] << 8) % PAD_ENTRIES;
    body[at] = read_entry(pads[at / 2], entry);
    // A pad that is damaged fails one check, and is then written again.
    if (!is_entry(&body[at], entry)) CALL(FTRUNCATE, pads[at / 2], 0);
  }
}

static void hash_chains(void) {
  int has_yielded = 0;
  for (u32 chain; (chain = __atomic_fetch_add(&next_chain, 1, __ATOMIC_RELAXED)) < opening.chains;) {
    Hash hash = numbered(&challenge.nonce, opening.first + chain);
    for (u32 piece = 0; piece < opening.pieces; piece++) {
      kernel(&hash, challenge.hashes);
      body[SAMPLES + chain * opening.pieces + piece] = hash;
      long late = millis() - began - HASTE_MILLIS;
      if (late <= 0) continue;
      // Noted as it goes, since the caller can end the run at any time.
      note_turn(turn, began + REST_FACTOR * late);
      if (!has_yielded) has_yielded = 1, give_way();
    }
  }
}

static void work(void) {
  while (!__atomic_load_n(&has_begun, __ATOMIC_ACQUIRE)) CALL(FUTEX, &has_begun, FUTEX_WAIT, 0, 0);
  hash_chains();
  CALL(EXIT, 0);
}

__attribute__((used)) static void run(long *stack) {
  long count = stack[0], pads[2];
  char **arguments = (char **)stack + 1;
  if (count != 3 && count != 4) fail("Usage: check MEMORY_FOLDER DISK_FOLDER [urgent]\n");
  die_after(LIFE_SECS);
  kernel = best_kernel();

  transfer(READ, 0, &opening, sizeof opening);
  u64 pieces = (u64)opening.chains * opening.pieces;
  if (pieces < 1 || pieces > MAX_PIECES) fail("a check has from 1 to 262,144 pieces\n");
  turn = take_turn(arguments[1]);
  u8 memory = prepare_pad(arguments[1], ".speed-check-memory", &pads[0]);
  u8 disk = prepare_pad(arguments[2], ".speed-check-disk", &pads[1]);

  // The threads inherit this. Only the first goes before them, to wake them all and to answer.
  if (count == 4) hasten(1);
  // Each holds its thread's number until that has ended. With too few, each takes several chains.
  static int threads[MAX_THREADS];
  u32 started = 0;
  while (started < opening.chains && started < MAX_THREADS &&
         start_thread(work, stacks[started] + STACK_BYTES, &threads[started]) > 0)
    started++;
  if (!started) fail("the workload may start no more threads\n");
  if (count == 4) hasten(2);

  struct { u8 magic[4]; u32 chains; u8 memory, disk; } greeting = {{'T', 'S', 'C', '1'}, opening.chains, memory, disk};
  transfer(WRITE, 1, &greeting, 10);
  transfer(READ, 0, &challenge, sizeof challenge);
  if (challenge.hashes > MAX_HASHES) fail("a piece has at most 131,072 hashes\n");
  began = millis();
  note_turn(turn, began);
  __atomic_store_n(&has_begun, 1, __ATOMIC_RELEASE);
  CALL(FUTEX, &has_begun, FUTEX_WAKE, MAX_THREADS);

  sample(pads);
  for (u32 thread = 0; thread < started; thread++)
    for (int id; (id = __atomic_load_n(&threads[thread], __ATOMIC_ACQUIRE));)
      CALL(FUTEX, &threads[thread], FUTEX_WAIT, id, 0);
  long length = (SAMPLES + pieces) * sizeof(Hash);
  Hash digest = sha256(body, length);
  transfer(WRITE, 1, &digest, sizeof digest);
  transfer(WRITE, 1, body, length);
  leave(0);
}
