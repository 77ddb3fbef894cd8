// Usage: compile-bytecode SOURCE OUTPUT. The bytecode is for CPUs of this program's own byte order.
#include <quickjs.h>
#include <stdio.h>
#include <stdlib.h>

static _Noreturn void fail(const char *what) {
  fprintf(stderr, "compile-bytecode: %s\n", what);
  exit(EXIT_FAILURE);
}

int main(int count, char **words) {
  if (count != 3) fail("name the source and the output");
  FILE *input = fopen(words[1], "r");
  char *source = NULL;
  size_t size = 0;
  ssize_t length = input ? getdelim(&source, &size, '\0', input) : -1;
  if (length < 0 || !feof(input)) fail("cannot read the source");

  JSRuntime *runtime = JS_NewRuntime();
  JSContext *context = runtime ? JS_NewContext(runtime) : NULL;
  if (!context) fail("cannot start the engine");
  JS_SetMaxStackSize(runtime, 4 << 20);
  int flags = JS_EVAL_FLAG_COMPILE_ONLY | JS_EVAL_FLAG_STRICT | JS_EVAL_FLAG_STRIP;
  JSValue program = JS_Eval(context, source, (size_t)length, "sadrd", flags);
  if (JS_IsException(program)) {
    JSValue error = JS_GetException(context);
    fputs(JS_ToCString(context, JS_GetPropertyStr(context, error, "stack")), stderr);
    fail(JS_ToCString(context, error));
  }

  uint8_t *bytecode = JS_WriteObject(context, &size, program, JS_WRITE_OBJ_BYTECODE);
  FILE *output = bytecode ? fopen(words[2], "w") : NULL;
  if (!output || fwrite(bytecode, 1, size, output) != size || fclose(output) != 0)
    fail("cannot write the output");
  return EXIT_SUCCESS;
}
