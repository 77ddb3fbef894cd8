// What the engine offers only through its C interface: promise jobs, UTF-8 and the collector.
#include "calls.h"
#include "heap.h"

static JSValue on_rejection;

static void track_rejection(JSContext *context, JSValue promise, JSValue reason, JS_BOOL handled,
                            void *unused) {
  (void)unused;
  JSValue args[] = {promise, reason, JS_NewBool(context, handled)};
  JS_FreeValue(context, JS_Call(context, on_rejection, JS_UNDEFINED, 3, args));
}

static JSValue call_track_rejections(JSContext *context, const Argument *args) {
  on_rejection = JS_DupValue(context, args[0].value);
  JS_SetHostPromiseRejectionTracker(JS_GetRuntime(context), track_rejection, NULL);
  return JS_UNDEFINED;
}

static JSValue call_run_jobs(JSContext *context, const Argument *args) {
  (void)args;
  JSContext *where;
  int status;
  do {
    status = JS_ExecutePendingJob(JS_GetRuntime(context), &where);
  } while (status > 0);
  return status < 0 ? JS_EXCEPTION : JS_UNDEFINED;
}

static JSValue call_encode(JSContext *context, const Argument *args) {
  size_t length;
  const char *text = JS_ToCStringLen(context, &length, args[0].value);
  if (!text) return JS_EXCEPTION;
  JSValue buffer = JS_NewArrayBufferCopy(context, (const uint8_t *)text, length);
  JS_FreeCString(context, text);
  return buffer;
}

static JSValue call_decode(JSContext *context, const Argument *args) {
  return JS_NewStringLen(context, (const char *)args[0].bytes, args[0].length);
}

static JSValue call_release_memory(JSContext *context, const Argument *args) {
  (void)args;
  JS_RunGC(JS_GetRuntime(context));
  release_empty_pages();
  return JS_UNDEFINED;
}

const Call engine_calls[] = {
    {"trackRejections", "v", call_track_rejections},
    {"runJobs", "", call_run_jobs},
    {"encode", "v", call_encode},
    {"decode", "b", call_decode},
    {"releaseMemory", "", call_release_memory},
    {0},
};
