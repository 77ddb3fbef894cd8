// Starts the engine on the bytecode that is linked in. The context has no parser, so nothing else can run.
#include "calls.h"
#include "heap.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { STACK_BYTES = 1 << 20, MOST_INHERITED = 256 };

extern const uint8_t bytecode[], bytecode_end[];

static _Noreturn void fail(const char *what) {
  fprintf(stderr, "sadrd: internal error: %s\n", what);
  exit(EXIT_FAILURE);
}

static _Noreturn void fail_on_exception(JSContext *context) {
  const char *text = JS_ToCString(context, JS_GetException(context));
  fail(text ? text : "an exception");
}

// No socket may take the number of a standard stream, and no child may get what our parent left open.
static void tidy_descriptors(void) {
  for (int descriptor = 0; descriptor < MOST_INHERITED; descriptor++) {
    if (descriptor > STDERR_FILENO)
      (void)fcntl(descriptor, F_SETFD, FD_CLOEXEC);
    else if (fcntl(descriptor, F_GETFD) < 0 && open("/dev/null", O_RDWR) != descriptor)
      fail("cannot open /dev/null");
  }
}

static void add_language(JSContext *context) {
  JS_AddIntrinsicBaseObjects(context);
  JS_AddIntrinsicBigInt(context);
  JS_AddIntrinsicDate(context);
  JS_AddIntrinsicJSON(context);
  JS_AddIntrinsicMapSet(context);
  JS_AddIntrinsicPromise(context);
  JS_AddIntrinsicRegExp(context);
  JS_AddIntrinsicTypedArrays(context);
}

static JSValue list_of(JSContext *context, char **strings) {
  JSValue list = JS_NewArray(context);
  for (uint32_t index = 0; strings[index]; index++) {
    JS_SetPropertyUint32(context, list, index, JS_NewString(context, strings[index]));
  }
  return list;
}

static void add_system(JSContext *context, char **words) {
  JSValue system = JS_NewObject(context);
  add_calls(context, system);
  add_constants(context, system);
  JS_SetPropertyStr(context, system, "pid", JS_NewInt32(context, getpid()));
  JS_SetPropertyStr(context, system, "argv", list_of(context, words));
  JS_SetPropertyStr(context, system, "environ", list_of(context, environ));
  JSValue global = JS_GetGlobalObject(context);
  JS_SetPropertyStr(context, global, "sadrdSystem", system);
  JS_FreeValue(context, global);
}

int main(int count, char **words) {
  (void)count;
  tidy_descriptors();
  if (signal(SIGPIPE, SIG_IGN) == SIG_ERR) fail("cannot ignore SIGPIPE");
  JSRuntime *runtime = new_runtime();
  JSContext *context = runtime ? JS_NewContextRaw(runtime) : NULL;
  if (!context) fail("cannot start the engine");
  JS_SetMaxStackSize(runtime, STACK_BYTES);

  // Read before any other name is known, the bytecode needs no renumbering, and runs from the file's own
  // pages.
  int flags = JS_READ_OBJ_BYTECODE | JS_READ_OBJ_ROM_DATA;
  JSValue program = JS_ReadObject(context, bytecode, (size_t)(bytecode_end - bytecode), flags);
  add_language(context);
  if (JS_IsException(program)) fail_on_exception(context);
  add_system(context, words);
  // The program holds the event loop, which ends by calling exit.
  JS_EvalFunction(context, program);
  fail_on_exception(context);
}
