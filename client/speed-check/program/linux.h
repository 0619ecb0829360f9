// What the program needs of Linux, on x86-64 and on aarch64.

typedef unsigned char u8;
typedef unsigned int u32;
typedef unsigned long u64;

enum {
  AT_FDCWD = -100, O_RDWR = 2, O_CREAT = 0100, O_PATH = 010000000, LOCK_EX = 2, FUTEX_WAIT = 0, FUTEX_WAKE = 1,
  CLOCK_MONOTONIC = 1, SCHED_OTHER = 0, SCHED_RR = 2,
};

// A thread that shares all, and whose number is stored at its start and cleared at its end.
#define THREAD_FLAGS 0x350f00

#if defined(__x86_64__)

enum {
  READ = 0, WRITE = 1, PREAD = 17, PWRITE = 18, NANOSLEEP = 35, SETITIMER = 38, CLONE = 56, EXIT = 60, FLOCK = 73,
  FTRUNCATE = 77, SETPRIORITY = 141, SETSCHEDULER = 144, FUTEX = 202, CLOCK_GETTIME = 228, EXIT_GROUP = 231,
  OPENAT = 257, O_DIRECT = 040000, O_NOFOLLOW = 0400000,
};

asm(".globl _start; _start: mov %rsp, %rdi; call run");

static long system_call(long number, long a, long b, long c, long d) {
  register long r10 asm("r10") = d;
  asm volatile("syscall" : "+a"(number) : "D"(a), "S"(b), "d"(c), "r"(r10) : "rcx", "r11", "memory");
  return number;
}

static long start_thread(void (*work)(void), void *stack, int *id) {
  register int *r10 asm("r10") = id;
  long result = CLONE;
  asm volatile("syscall; test %%rax, %%rax; jnz 1f; call *%%rbx; 1:"
               : "+a"(result)
               : "D"(THREAD_FLAGS), "S"(stack), "d"(id), "r"(r10), "b"(work)
               : "rcx", "r11", "cc", "memory");
  return result;
}

#elif defined(__aarch64__)

enum {
  FLOCK = 32, FTRUNCATE = 46, OPENAT = 56, READ = 63, WRITE = 64, PREAD = 67, PWRITE = 68, EXIT = 93,
  EXIT_GROUP = 94, FUTEX = 98, NANOSLEEP = 101, SETITIMER = 103, CLOCK_GETTIME = 113, SETSCHEDULER = 119,
  SETPRIORITY = 140, CLONE = 220, O_DIRECT = 0200000, O_NOFOLLOW = 0100000,
};

asm(".globl _start; _start: mov x0, sp; bl run");

static long system_call(long number, long a, long b, long c, long d) {
  register long x8 asm("x8") = number, x0 asm("x0") = a, x1 asm("x1") = b, x2 asm("x2") = c, x3 asm("x3") = d;
  asm volatile("svc 0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2), "r"(x3) : "memory");
  return x0;
}

static long start_thread(void (*work)(void), void *stack, int *id) {
  register long x8 asm("x8") = CLONE, x0 asm("x0") = THREAD_FLAGS;
  register void *x1 asm("x1") = stack, *x2 asm("x2") = id, *x4 asm("x4") = id;
  asm volatile("svc 0; cbnz x0, 1f; blr %5; 1:" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2), "r"(x4), "r"(work) : "memory");
  return x0;
}

#endif

#define CALL(...) FOUR_ARGUMENTS(__VA_ARGS__, 0, 0, 0, 0)
#define FOUR_ARGUMENTS(number, a, b, c, d, ...) system_call(number, (long)(a), (long)(b), (long)(c), (long)(d))

static void leave(int code) {
  for (;;) CALL(EXIT_GROUP, code);
}

static long millis(void) {
  long time[2] = {0};
  CALL(CLOCK_GETTIME, CLOCK_MONOTONIC, time);
  return time[0] * 1000 + time[1] / 1000000;
}

static void sleep_millis(long count) {
  long time[2] = {count / 1000, count % 1000 * 1000000};
  if (count > 0) CALL(NANOSLEEP, time, 0);
}

static void die_after(long seconds) {
  long timer[4] = {0, 0, seconds, 0};
  CALL(SETITIMER, 0, timer, 0);
}

// Puts this thread before all ordinary ones. Some kernels allow even root only the first step.
static void hasten(int priority) {
  CALL(SETPRIORITY, 0, 0, -20);
  CALL(SETSCHEDULER, 0, SCHED_RR, &priority);
}

// Makes it an ordinary one.
static void give_way(void) {
  int none = 0;
  CALL(SETSCHEDULER, 0, SCHED_OTHER, &none);
  CALL(SETPRIORITY, 0, 0, 0);
}
