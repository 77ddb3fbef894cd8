#include "calls.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

static JSValue call_open(JSContext *context, const Argument *args) {
  return outcome(context, open(args[0].text, args[1].integer | O_CLOEXEC | O_NOCTTY, args[2].integer));
}

static JSValue call_close(JSContext *context, const Argument *args) {
  return outcome(context, close(args[0].integer));
}

static JSValue call_read(JSContext *context, const Argument *args) {
  return outcome(context, read(args[0].integer, args[1].bytes, args[1].length));
}

static JSValue call_write(JSContext *context, const Argument *args) {
  return outcome(context, write(args[0].integer, args[1].bytes, args[1].length));
}

static JSValue call_stat(JSContext *context, const Argument *args) {
  struct stat facts;
  if (fstatat(AT_FDCWD, args[0].text, &facts, args[1].integer) < 0) return refusal(context, errno);
  double changed = (double)facts.st_ctim.tv_sec * 1e3 + (double)facts.st_ctim.tv_nsec / 1e6;
  JSValue result = JS_NewObject(context);
  JS_SetPropertyStr(context, result, "mode", JS_NewInt64(context, facts.st_mode));
  JS_SetPropertyStr(context, result, "owner", JS_NewInt64(context, facts.st_uid));
  JS_SetPropertyStr(context, result, "size", JS_NewInt64(context, facts.st_size));
  JS_SetPropertyStr(context, result, "changed", JS_NewFloat64(context, changed));
  return result;
}

static JSValue call_list(JSContext *context, const Argument *args) {
  DIR *folder = opendir(args[0].text);
  if (!folder) return refusal(context, errno);
  JSValue names = JS_NewArray(context);
  const struct dirent *entry;
  for (uint32_t count = 0; errno = 0, (entry = readdir(folder)); count++) {
    JS_SetPropertyUint32(context, names, count, JS_NewString(context, entry->d_name));
  }
  int error = errno;
  closedir(folder);
  if (error == 0) return names;
  JS_FreeValue(context, names);
  return refusal(context, error);
}

static JSValue call_mkdir(JSContext *context, const Argument *args) {
  return outcome(context, mkdir(args[0].text, (mode_t)args[1].integer));
}

static JSValue call_rename(JSContext *context, const Argument *args) {
  return outcome(context, rename(args[0].text, args[1].text));
}

static JSValue call_remove(JSContext *context, const Argument *args) {
  return outcome(context, remove(args[0].text));
}

static JSValue call_umask(JSContext *context, const Argument *args) {
  return outcome(context, umask((mode_t)args[0].integer));
}

const Call file_calls[] = {
    {"open", "sii", call_open},
    {"close", "i", call_close},
    {"read", "ib", call_read},
    {"write", "ib", call_write},
    {"stat", "si", call_stat},
    {"list", "s", call_list},
    {"mkdir", "si", call_mkdir},
    {"rename", "ss", call_rename},
    {"remove", "s", call_remove},
    {"umask", "i", call_umask},
    {0},
};
