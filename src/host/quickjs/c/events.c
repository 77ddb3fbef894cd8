// What the event loop waits for: descriptors, signals, changes to folders, and time.
#include "calls.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/inotify.h>
#include <sys/signalfd.h>
#include <time.h>

enum { MOST_EVENTS = 64 };

static JSValue call_epoll_create(JSContext *context, const Argument *args) {
  (void)args;
  return outcome(context, epoll_create1(EPOLL_CLOEXEC));
}

static JSValue call_epoll_control(JSContext *context, const Argument *args) {
  struct epoll_event event = {.events = (uint32_t)args[3].integer, .data.fd = args[2].integer};
  return outcome(context, epoll_ctl(args[0].integer, args[1].integer, args[2].integer, &event));
}

// The kernel's structure is laid out differently on each CPU, so it is handed on as pairs of integers.
static JSValue call_epoll_wait(JSContext *context, const Argument *args) {
  struct epoll_event events[MOST_EVENTS];
  int32_t pair[2];
  size_t room = args[1].length / sizeof pair;
  int count =
      epoll_wait(args[0].integer, events, room < MOST_EVENTS ? (int)room : MOST_EVENTS, args[2].integer);
  for (int index = 0; index < count; index++) {
    pair[0] = events[index].data.fd;
    pair[1] = (int32_t)events[index].events;
    memcpy(args[1].bytes + (size_t)index * sizeof pair, pair, sizeof pair);
  }
  return outcome(context, count);
}

static JSValue call_would_block(JSContext *context, const Argument *args) {
  struct pollfd output = {.fd = args[0].integer, .events = POLLOUT};
  return JS_NewBool(context, poll(&output, 1, 0) == 0);
}

static JSValue call_signalfd(JSContext *context, const Argument *args) {
  sigset_t set;
  sigemptyset(&set);
  if (sigaddset(&set, args[0].integer) < 0 || sigprocmask(SIG_BLOCK, &set, NULL) < 0) {
    return refusal(context, errno);
  }
  // Our parent may have left it ignored, and an ignored SIGCHLD loses the children's statuses.
  if (signal(args[0].integer, SIG_DFL) == SIG_ERR) return refusal(context, errno);
  return outcome(context, signalfd(-1, &set, SFD_CLOEXEC | SFD_NONBLOCK));
}

static JSValue call_inotify_init(JSContext *context, const Argument *args) {
  (void)args;
  return outcome(context, inotify_init1(IN_CLOEXEC | IN_NONBLOCK));
}

static JSValue call_inotify_add(JSContext *context, const Argument *args) {
  return outcome(context, inotify_add_watch(args[0].integer, args[1].text, (uint32_t)args[2].integer));
}

static JSValue call_monotonic(JSContext *context, const Argument *args) {
  (void)args;
  struct timespec now;
  if (clock_gettime(CLOCK_MONOTONIC, &now) < 0) return JS_ThrowInternalError(context, "no monotonic clock");
  return JS_NewFloat64(context, (double)now.tv_sec * 1e3 + (double)now.tv_nsec * 1e-6);
}

const Call event_calls[] = {
    {"epollCreate", "", call_epoll_create},
    {"epollControl", "iiii", call_epoll_control},
    {"epollWait", "ibi", call_epoll_wait},
    {"wouldBlock", "i", call_would_block},
    {"signalfd", "i", call_signalfd},
    {"inotifyInit", "", call_inotify_init},
    {"inotifyAdd", "isi", call_inotify_add},
    {"monotonic", "", call_monotonic},
    {0},
};
