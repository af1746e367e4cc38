/** Formats that hold a short header and one raw array: ENVI, NIfTI and IDX. */
@NullMarked
package dev.modewise.internal.formats.raw;

import org.jspecify.annotations.NullMarked;
