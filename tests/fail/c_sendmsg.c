#include <stddef.h>
#include <sys/socket.h>

unsigned char echo(const unsigned char *base, ptrdiff_t at) {
    int ends[2];
    unsigned char echoed = 0;
    struct iovec part = {(void *)(base + at), 1};
    struct msghdr message = {.msg_iov = &part, .msg_iovlen = 1};
    socketpair(AF_UNIX, SOCK_DGRAM, 0, ends);
    sendmsg(ends[0], &message, 0);
    recv(ends[1], &echoed, 1, MSG_DONTWAIT);
    return echoed;
}
