// The whole module.
#include "admm.cu"
#include "layout.cu"
#include "load.cu"
#include "reduce.cu"
