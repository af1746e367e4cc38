/** Small dense matrices and scalar maps on the Java heap. */
@NullMarked
package dev.modewise.internal.math;

import org.jspecify.annotations.NullMarked;
