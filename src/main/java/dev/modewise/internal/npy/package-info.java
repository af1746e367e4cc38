/** NumPy's NPY and NPZ formats, which hold both data and models. */
@NullMarked
package dev.modewise.internal.npy;

import org.jspecify.annotations.NullMarked;
