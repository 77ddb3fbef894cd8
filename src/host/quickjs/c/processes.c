#include "calls.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <unistd.h>

enum { NOT_RUNNABLE = 126, NOT_FOUND = 127, SIGNALLED = 128 };

// Pointers to the strings in a block, where each ends with a zero byte. The caller frees the list.
static char **split(const Argument *block) {
  size_t count = 0;
  for (size_t at = 0; at < block->length; at++) count += block->bytes[at] == 0;
  char **list = calloc(count + 1, sizeof *list);
  char *next = (char *)block->bytes;
  for (size_t index = 0; list && index < count; index++) {
    list[index] = next;
    next += strlen(next) + 1;
  }
  return list;
}

// Runs in the child, on its parent's memory: it may only make system calls.
static _Noreturn void become(const char *path, char **words, char **environment, const Argument *streams,
                             pid_t parent) {
  sigset_t none;
  sigemptyset(&none);
  // The parent may have died before the request for a signal on its death.
  if (prctl(PR_SET_PDEATHSIG, SIGKILL) < 0 || getppid() != parent || setsid() < 0) _exit(NOT_RUNNABLE);
  if (signal(SIGPIPE, SIG_DFL) == SIG_ERR || sigprocmask(SIG_SETMASK, &none, NULL) < 0) _exit(NOT_RUNNABLE);
  for (int stream = 0; stream < 3; stream++) {
    if (dup2(streams[stream].integer, stream) < 0) _exit(NOT_RUNNABLE);
  }
  execve(path, words, environment);
  _exit(errno == ENOENT ? NOT_FOUND : NOT_RUNNABLE);
}

// With fork, a daemon that holds much of a small router's memory could not start a child.
static pid_t start(const char *path, char **words, char **environment, const Argument *streams) {
  pid_t parent = getpid();
  pid_t child = vfork();
  if (child == 0) become(path, words, environment, streams, parent);
  return child;
}

static JSValue call_spawn(JSContext *context, const Argument *args) {
  char **words = split(&args[1]);
  char **environment = split(&args[2]);
  JSValue result =
      outcome(context, words && environment ? start(args[0].text, words, environment, &args[3]) : -1);
  free(words);
  free(environment);
  return result;
}

static JSValue call_reap(JSContext *context, const Argument *args) {
  (void)args;
  int status;
  pid_t pid = waitpid(-1, &status, WNOHANG);
  if (pid <= 0) return JS_UNDEFINED;
  status = WIFSIGNALED(status) ? SIGNALLED + WTERMSIG(status) : WEXITSTATUS(status);
  JSValue result = JS_NewObject(context);
  JS_SetPropertyStr(context, result, "pid", JS_NewInt32(context, pid));
  JS_SetPropertyStr(context, result, "status", JS_NewInt32(context, status));
  return result;
}

static JSValue call_kill_group(JSContext *context, const Argument *args) {
  // 0 and 1 would mean our own group, and every process.
  if (args[0].integer <= 1) return refusal(context, EINVAL);
  return outcome(context, kill(-args[0].integer, SIGKILL));
}

static JSValue call_set_name(JSContext *context, const Argument *args) {
  return outcome(context, prctl(PR_SET_NAME, args[0].text));
}

static JSValue call_kernel_release(JSContext *context, const Argument *args) {
  (void)args;
  struct utsname names;
  return JS_NewString(context, uname(&names) < 0 ? "" : names.release);
}

static JSValue call_exit(JSContext *context, const Argument *args) {
  (void)context;
  exit(args[0].integer);
}

const Call process_calls[] = {
    {"spawn", "sbbiii", call_spawn},
    {"reap", "", call_reap},
    {"killGroup", "i", call_kill_group},
    {"setName", "s", call_set_name},
    {"kernelRelease", "", call_kernel_release},
    {"exit", "i", call_exit},
    {0},
};
