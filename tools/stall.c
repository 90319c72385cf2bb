// Pauses each thread of a Node or Deno process at random moments, as an overloaded machine does. Linux only.
// `npm test -- --stall MS` compiles it and loads it with LD_PRELOAD.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define SIGNAL (SIGRTMIN + 7)
#define SHORTEST_MS 0.3
#define MEAN_GAP_MS 25
// The default model may allocate, which a signal handler must not.
#define PER_THREAD static __thread __attribute__((tls_model("initial-exec")))

typedef void *(*Routine)(void *);
typedef struct {
  Routine routine;
  void *argument;
} Start;

// Zero in other programs, which a pending signal would end at their next exec.
static double longest_ms;
PER_THREAD timer_t timer;
PER_THREAD volatile sig_atomic_t has_timer;
PER_THREAD uint64_t seed;

static double random_fraction(void) {
  seed = seed * 6364136223846793005ULL + 1;
  return (seed >> 11) * 0x1p-53;
}

static struct timespec duration(double ms) {
  int64_t ns = ms * 1e6 + 1;
  return (struct timespec){ns / 1000000000, ns % 1000000000};
}

static void plan_pause(void) {
  timer_settime(timer, 0, &(struct itimerspec){.it_value = duration(random_fraction() * 2 * MEAN_GAP_MS)}, NULL);
}

static void pause_thread(int signal) {
  if (!has_timer) return;
  int saved = errno;
  // Each order of magnitude is as likely as the next.
  struct timespec length = duration(SHORTEST_MS * pow(longest_ms / SHORTEST_MS, random_fraction()));
  nanosleep(&length, NULL);
  plan_pause();
  errno = saved;
}

static void begin_pausing(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  seed = now.tv_nsec * 0x9E3779B97F4A7C15ULL;
  struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = SIGNAL, ._sigev_un._tid = gettid()};
  has_timer = timer_create(CLOCK_MONOTONIC, &event, &timer) == 0;
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGNAL);
  pthread_sigmask(SIG_UNBLOCK, &signals, NULL);
  if (has_timer) plan_pause();
}

static void *run_thread(void *memory) {
  Start start = *(Start *)memory;
  free(memory);
  begin_pausing();
  void *result = start.routine(start.argument);
  if (has_timer) {
    has_timer = 0;
    timer_delete(timer);
  }
  return result;
}

int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, Routine routine, void *argument) {
  typeof(pthread_create) *create = dlsym(RTLD_NEXT, "pthread_create");
  if (longest_ms == 0) return create(thread, attributes, routine, argument);
  Start *start = malloc(sizeof *start);
  *start = (Start){routine, argument};
  return create(thread, attributes, run_thread, start);
}

__attribute__((constructor)) static void install(void) {
  const char *program = program_invocation_short_name, *longest = getenv("SOLOIST_STALL_MS");
  if (!longest || (strcmp(program, "node") != 0 && strcmp(program, "deno") != 0)) return;
  longest_ms = atof(longest);
  sigaction(SIGNAL, &(struct sigaction){.sa_handler = pause_thread, .sa_flags = SA_RESTART}, NULL);
  begin_pausing();
}
