// Socket addresses and options pass through as bytes. No call here ever blocks.
#include "calls.h"

#include <errno.h>
#include <net/if.h>
#include <sys/socket.h>

static JSValue call_socket(JSContext *context, const Argument *args) {
  int type = args[1].integer | SOCK_CLOEXEC | SOCK_NONBLOCK;
  return outcome(context, socket(args[0].integer, type, args[2].integer));
}

// Without SOCK_NONBLOCK, since one end is for a child.
static JSValue call_socketpair(JSContext *context, const Argument *args) {
  if (args[0].length != 2 * sizeof(int)) return refusal(context, EINVAL);
  return outcome(context, socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, (void *)args[0].bytes));
}

static JSValue call_setsockopt(JSContext *context, const Argument *args) {
  socklen_t length = (socklen_t)args[3].length;
  return outcome(context,
                 setsockopt(args[0].integer, args[1].integer, args[2].integer, args[3].bytes, length));
}

static JSValue call_socket_error(JSContext *context, const Argument *args) {
  int error = 0;
  socklen_t length = sizeof error;
  return refusal(context,
                 getsockopt(args[0].integer, SOL_SOCKET, SO_ERROR, &error, &length) < 0 ? errno : error);
}

static JSValue call_bind(JSContext *context, const Argument *args) {
  return outcome(context, bind(args[0].integer, (void *)args[1].bytes, (socklen_t)args[1].length));
}

static JSValue call_connect(JSContext *context, const Argument *args) {
  return outcome(context, connect(args[0].integer, (void *)args[1].bytes, (socklen_t)args[1].length));
}

static JSValue call_listen(JSContext *context, const Argument *args) {
  return outcome(context, listen(args[0].integer, args[1].integer));
}

static JSValue call_accept(JSContext *context, const Argument *args) {
  return outcome(context, accept4(args[0].integer, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK));
}

static JSValue call_shutdown(JSContext *context, const Argument *args) {
  return outcome(context, shutdown(args[0].integer, SHUT_WR));
}

static JSValue call_sendto(JSContext *context, const Argument *args) {
  socklen_t length = (socklen_t)args[2].length;
  void *to = length > 0 ? args[2].bytes : NULL;
  return outcome(context, sendto(args[0].integer, args[1].bytes, args[1].length, MSG_DONTWAIT, to, length));
}

static JSValue call_recvfrom(JSContext *context, const Argument *args) {
  socklen_t length = (socklen_t)args[2].length;
  void *from = length > 0 ? args[2].bytes : NULL;
  return outcome(context,
                 recvfrom(args[0].integer, args[1].bytes, args[1].length, MSG_DONTWAIT, from, &length));
}

static JSValue call_device_index(JSContext *context, const Argument *args) {
  unsigned index = if_nametoindex(args[0].text);
  return index == 0 ? refusal(context, errno) : outcome(context, index);
}

const Call socket_calls[] = {
    {"socket", "iii", call_socket},
    {"socketpair", "b", call_socketpair},
    {"setsockopt", "iiib", call_setsockopt},
    {"socketError", "i", call_socket_error},
    {"bind", "ib", call_bind},
    {"connect", "ib", call_connect},
    {"listen", "ii", call_listen},
    {"accept", "i", call_accept},
    {"shutdown", "i", call_shutdown},
    {"sendto", "ibb", call_sendto},
    {"recvfrom", "ibb", call_recvfrom},
    {"deviceIndex", "s", call_device_index},
    {0},
};
