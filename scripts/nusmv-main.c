/* Turns the NuSMV library that get-nusmv downloads into the NuSMV program. */
#include <stddef.h>

extern void NuSMVCore_init_data(void);
extern void NuSMVCore_init(void *extensions, int extension_count);
extern void NuSMVCore_init_cmd_options(void);
extern int NuSMVCore_main(int argument_count, char **arguments, int *exit_code);
extern void NuSMVCore_quit(void);

int main(int argument_count, char **arguments) {
    NuSMVCore_init_data();
    NuSMVCore_init(NULL, 0);
    NuSMVCore_init_cmd_options();

    int exit_code = 0;
    int needs_shutdown = NuSMVCore_main(argument_count, arguments, &exit_code);
    if (needs_shutdown) {
        NuSMVCore_quit();
    }
    return exit_code;
}
