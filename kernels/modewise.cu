// The whole module.
#include "admm.cu"
#include "eigen.cu"
#include "gaps.cu"
#include "layout.cu"
#include "load.cu"
#include "polar.cu"
#include "products.cu"
#include "reduce.cu"
