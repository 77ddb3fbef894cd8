// Every argument from TypeScript is checked here, once for all calls.
#include "calls.h"

#include <errno.h>
#include <string.h>

enum { MOST_ARGUMENTS = 6, CALLS_IN_A_LIST = 64 };

static const Call *const lists[] = {event_calls, file_calls, process_calls, socket_calls, engine_calls};

JSValue refusal(JSContext *context, int error) {
  return JS_NewInt32(context, -error);
}

JSValue outcome(JSContext *context, int64_t result) {
  return result < 0 ? refusal(context, errno) : JS_NewInt64(context, result);
}

static JSValue convert_bytes(JSContext *context, Argument *argument) {
  size_t offset, size;
  JSValue buffer = JS_GetTypedArrayBuffer(context, argument->value, &offset, &argument->length, NULL);
  if (JS_IsException(buffer)) return buffer;
  uint8_t *start = JS_GetArrayBuffer(context, &size, buffer);
  JS_FreeValue(context, buffer); // The typed array keeps it alive.
  if (!start) return JS_EXCEPTION;
  if (offset > size || argument->length > size - offset) return JS_ThrowRangeError(context, "out of bounds");
  argument->bytes = start + offset;
  return JS_UNDEFINED;
}

static JSValue convert_text(JSContext *context, Argument *argument) {
  size_t length;
  argument->text = JS_ToCStringLen(context, &length, argument->value);
  if (!argument->text) return JS_EXCEPTION;
  return strlen(argument->text) == length ? JS_UNDEFINED : refusal(context, EINVAL);
}

// Undefined, or else the call's result. No conversion runs JavaScript, which could free an earlier argument.
static JSValue convert(JSContext *context, char letter, Argument *argument) {
  if (letter == 'v') return JS_UNDEFINED;
  if (letter == 'b') return convert_bytes(context, argument);
  if (letter == 's' && JS_IsString(argument->value)) return convert_text(context, argument);
  if (letter == 'i' && JS_IsNumber(argument->value)) {
    return JS_ToInt32(context, &argument->integer, argument->value) < 0 ? JS_EXCEPTION : JS_UNDEFINED;
  }
  return JS_ThrowTypeError(context, "a system call was given the wrong type of argument");
}

static JSValue dispatch(JSContext *context, JSValue self, int count, JSValue *values, int number) {
  (void)self;
  const Call *call = &lists[number / CALLS_IN_A_LIST][number % CALLS_IN_A_LIST];
  if (count > MOST_ARGUMENTS || (size_t)count != strlen(call->signature)) {
    return JS_ThrowTypeError(context, "%s was given %d arguments", call->name, count);
  }
  Argument args[MOST_ARGUMENTS];
  JSValue result = JS_UNDEFINED;
  int converted = 0;
  for (; converted < count && JS_IsUndefined(result); converted++) {
    args[converted] = (Argument){.value = values[converted]};
    result = convert(context, call->signature[converted], &args[converted]);
  }
  if (JS_IsUndefined(result)) result = call->run(context, args);
  while (converted-- > 0) {
    if (args[converted].text) JS_FreeCString(context, args[converted].text);
  }
  return result;
}

void add_calls(JSContext *context, JSValue system) {
  for (size_t list = 0; list < sizeof lists / sizeof *lists; list++) {
    for (int index = 0; lists[list][index].name; index++) {
      const char *name = lists[list][index].name;
      int number = (int)list * CALLS_IN_A_LIST + index;
      JSValue function = JS_NewCFunctionMagic(context, dispatch, name, 0, JS_CFUNC_generic_magic, number);
      JS_SetPropertyStr(context, system, name, function);
    }
  }
}
