/* A program that knows only the installed library: it prints the stress of the paper's experiment. */
#include <ddh_material.h>
#include <stdio.h>

int main(void)
{
    const DdhMaterial card = {ddh_model_named("ddh"), 196687, 0.28, 128, 26500, 0.003, 1, {828840}, {0.011},
                              {6.28, 0.046},          {0}};
    const unsigned all_but_xx = 0x3e;
    double state[DDH_MAX_STATE];
    if (!ddh_admissible(&card)) return 1;
    ddh_initial_state(&card, state);
    if (ddh_update_mixed(&card, state, all_but_xx, (double[6]){0.01}, state, NULL, NULL) != DDH_OK) return 1;
    printf("%.3f\n", state[DDH_STRESS]);
    return 0;
}
