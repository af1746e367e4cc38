/** The CPU back end: OpenBLAS and LAPACK on ND4J buffers. */
@NullMarked
package dev.modewise.internal.backend.cpu;

import org.jspecify.annotations.NullMarked;
