/** MAT files up to version 7, as MATLAB and Octave write them. */
@NullMarked
package dev.modewise.internal.formats.matlab;

import org.jspecify.annotations.NullMarked;
