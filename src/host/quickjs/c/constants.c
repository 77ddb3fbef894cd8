// MIPS numbers many of these differently from other CPUs, so TypeScript spells none of them out.
#include "calls.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/netlink.h>
#include <netinet/icmp6.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/inotify.h>
#include <sys/socket.h>
#include <sys/stat.h>

// From linux/icmp.h, which clashes with the headers above. It is the same on every CPU.
#define ICMP_FILTER 1

typedef struct {
  const char *name;
  int32_t value;
} Constant;

#define NAMED(constant)                                                                                      \
  { #constant, constant }

static const Constant constants[] = {NAMED(O_APPEND),
                                     NAMED(O_CREAT),
                                     NAMED(O_EXCL),
                                     NAMED(O_NONBLOCK),
                                     NAMED(O_RDONLY),
                                     NAMED(O_TRUNC),
                                     NAMED(O_WRONLY),
                                     NAMED(AT_SYMLINK_NOFOLLOW),
                                     NAMED(S_IFMT),
                                     NAMED(S_IFDIR),
                                     NAMED(S_IFIFO),
                                     NAMED(S_IFREG),
                                     NAMED(S_IFSOCK),
                                     NAMED(IN_CREATE),
                                     NAMED(IN_MOVED_TO),
                                     NAMED(IN_ONLYDIR),
                                     NAMED(EPOLLIN),
                                     NAMED(EPOLLOUT),
                                     NAMED(EPOLLERR),
                                     NAMED(EPOLLHUP),
                                     NAMED(EPOLL_CTL_ADD),
                                     NAMED(EPOLL_CTL_DEL),
                                     NAMED(EPOLL_CTL_MOD),
                                     NAMED(SIGCHLD),
                                     NAMED(SIGHUP),
                                     NAMED(SIGINT),
                                     NAMED(SIGQUIT),
                                     NAMED(SIGTERM),
                                     NAMED(SIGUSR1),
                                     NAMED(SIGUSR2),
                                     NAMED(AF_INET),
                                     NAMED(AF_INET6),
                                     NAMED(AF_NETLINK),
                                     NAMED(AF_UNIX),
                                     NAMED(SOCK_DGRAM),
                                     NAMED(SOCK_RAW),
                                     NAMED(SOCK_STREAM),
                                     NAMED(SOL_SOCKET),
                                     NAMED(SO_BINDTODEVICE),
                                     NAMED(SO_RCVBUF),
                                     NAMED(SO_REUSEADDR),
                                     NAMED(SO_SNDBUF),
                                     NAMED(IPPROTO_TCP),
                                     NAMED(TCP_NODELAY),
                                     NAMED(IPPROTO_IP),
                                     NAMED(IP_ADD_MEMBERSHIP),
                                     NAMED(IP_MULTICAST_LOOP),
                                     NAMED(IP_MULTICAST_TTL),
                                     NAMED(IP_TTL),
                                     NAMED(IPPROTO_IPV6),
                                     NAMED(IPV6_JOIN_GROUP),
                                     NAMED(IPV6_MULTICAST_HOPS),
                                     NAMED(IPV6_MULTICAST_LOOP),
                                     NAMED(IPV6_UNICAST_HOPS),
                                     NAMED(IPPROTO_ICMP),
                                     NAMED(IPPROTO_ICMPV6),
                                     NAMED(ICMP6_FILTER),
                                     NAMED(SOL_RAW),
                                     NAMED(ICMP_FILTER),
                                     NAMED(SOL_NETLINK),
                                     NAMED(NETLINK_ADD_MEMBERSHIP),
                                     {0}};

static const Constant errnos[] = {NAMED(E2BIG),
                                  NAMED(EACCES),
                                  NAMED(EADDRINUSE),
                                  NAMED(EADDRNOTAVAIL),
                                  NAMED(EAFNOSUPPORT),
                                  NAMED(EAGAIN),
                                  NAMED(EALREADY),
                                  NAMED(EBADF),
                                  NAMED(EBUSY),
                                  NAMED(ECONNABORTED),
                                  NAMED(ECONNREFUSED),
                                  NAMED(ECONNRESET),
                                  NAMED(EDESTADDRREQ),
                                  NAMED(EDQUOT),
                                  NAMED(EEXIST),
                                  NAMED(EFAULT),
                                  NAMED(EFBIG),
                                  NAMED(EHOSTDOWN),
                                  NAMED(EHOSTUNREACH),
                                  NAMED(EINPROGRESS),
                                  NAMED(EINTR),
                                  NAMED(EINVAL),
                                  NAMED(EIO),
                                  NAMED(EISDIR),
                                  NAMED(ELOOP),
                                  NAMED(EMFILE),
                                  NAMED(EMSGSIZE),
                                  NAMED(ENAMETOOLONG),
                                  NAMED(ENETDOWN),
                                  NAMED(ENETUNREACH),
                                  NAMED(ENFILE),
                                  NAMED(ENOBUFS),
                                  NAMED(ENODEV),
                                  NAMED(ENOENT),
                                  NAMED(ENOEXEC),
                                  NAMED(ENOKEY),
                                  NAMED(ENOMEM),
                                  NAMED(ENOPROTOOPT),
                                  NAMED(ENOSPC),
                                  NAMED(ENOSYS),
                                  NAMED(ENOTCONN),
                                  NAMED(ENOTDIR),
                                  NAMED(ENOTEMPTY),
                                  NAMED(ENOTSOCK),
                                  NAMED(ENOTSUP),
                                  NAMED(ENXIO),
                                  NAMED(EOVERFLOW),
                                  NAMED(EPERM),
                                  NAMED(EPIPE),
                                  NAMED(EPROTO),
                                  NAMED(EPROTONOSUPPORT),
                                  NAMED(EPROTOTYPE),
                                  NAMED(ERANGE),
                                  NAMED(EROFS),
                                  NAMED(ESRCH),
                                  NAMED(ETIMEDOUT),
                                  NAMED(ETXTBSY),
                                  NAMED(EXDEV),
                                  {0}};

static JSValue table_of(JSContext *context, const Constant *list) {
  JSValue table = JS_NewObject(context);
  for (; list->name; list++) JS_SetPropertyStr(context, table, list->name, JS_NewInt32(context, list->value));
  return table;
}

void add_constants(JSContext *context, JSValue system) {
  JS_SetPropertyStr(context, system, "constants", table_of(context, constants));
  JS_SetPropertyStr(context, system, "errnos", table_of(context, errnos));
}
