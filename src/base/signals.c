/* Requests to stop: signals, and the end of the wall time. */
#include "base/runtime.h"
#include <signal.h>

static volatile sig_atomic_t signalled = 0;

static void note_signal(int number)
{
    signalled = number;
}

static void leave_at_once(UNUSED int number)
{
    static const char message[] = "ddh: stopped by a signal before the solve began\n";
    quick_exit(is_world_root() && write(STDERR_FILENO, message, sizeof message - 1) < 0 ? EXIT_SYSTEM
                                                                                        : EXIT_STOPPED);
}

static void catch_signal(int number, void (*handler)(int), int flags)
{
    sigaction(number, &(struct sigaction){.sa_handler = handler, .sa_flags = SA_RESTART | flags}, NULL);
}

void catch_early_signals(void)
{
    catch_signal(SIGUSR1, note_signal, 0);
    catch_signal(SIGTERM, leave_at_once, 0);
    catch_signal(SIGINT, leave_at_once, 0);
}

void catch_stop_signals(void)
{
    catch_signal(SIGTERM, note_signal, 0);
    catch_signal(SIGINT, note_signal, (int)SA_RESETHAND); /* a second Ctrl-C does not wait */
}

bool must_stop(MPI_Comm comm, double deadline)
{
    return on_any_rank(comm, signalled || seconds_now() >= deadline);
}
