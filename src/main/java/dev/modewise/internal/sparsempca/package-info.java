/** Sparse MPCA: its start, the paper's iteration, the default one, the finish and the path. */
@NullMarked
package dev.modewise.internal.sparsempca;

import org.jspecify.annotations.NullMarked;
