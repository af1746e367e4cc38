/** The CUDA back end: JCuda's driver API, cuBLAS, cuSOLVER and the kernels in kernels/. */
@NullMarked
package dev.modewise.internal.backend.cuda;

import org.jspecify.annotations.NullMarked;
