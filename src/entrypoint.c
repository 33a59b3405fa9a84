/* R looks for R_init_glmmdesign() when it loads the package. Calling the Rust side from here also
   makes the linker keep the static library. */
#include <R_ext/Rdynload.h>

void register_extendr_panic_hook(void);
void R_init_glmmdesign_extendr(DllInfo *dll);

void R_init_glmmdesign(DllInfo *dll) {
    register_extendr_panic_hook();
    R_init_glmmdesign_extendr(dll);
}
