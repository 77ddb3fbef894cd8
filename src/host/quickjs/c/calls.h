// The functions that C gives to TypeScript. ../system.ts declares them, and says what each does.
#pragma once

#include <quickjs.h>
#include <stddef.h>
#include <stdint.h>

// One argument, checked and converted as its letter in the call's signature says.
typedef struct {
  int32_t integer;  // i
  const char *text; // s: UTF-8 without a zero byte
  uint8_t *bytes;   // b: the contents of a typed array
  size_t length;    // b, in bytes
  JSValue value;    // any, also v
} Argument;

typedef struct {
  const char *name;
  const char *signature;
  JSValue (*run)(JSContext *context, const Argument *args);
} Call;

// Each list ends with an entry that has no name.
extern const Call event_calls[], file_calls[], process_calls[], socket_calls[], engine_calls[];

void add_calls(JSContext *context, JSValue system);
void add_constants(JSContext *context, JSValue system);

// What a system call returned, or minus errno if that was negative.
JSValue outcome(JSContext *context, int64_t result);
// Minus the given errno.
JSValue refusal(JSContext *context, int error);
