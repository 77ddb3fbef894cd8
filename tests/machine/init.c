// The emulated machine's first process. It does the one thing that the host has no call for.
#include <stdio.h>
#include <sys/mount.h>
#include <unistd.h>

int main(void) {
  if (mount("proc", "/proc", "proc", 0, NULL) == 0 && mount("sysfs", "/sys", "sysfs", 0, NULL) == 0 &&
      mount("devtmpfs", "/dev", "devtmpfs", 0, NULL) == 0) {
    execl("/agent", "agent", NULL);
  }
  perror("init");
  return 1;
}
