/** Small matrices and vectors on the Java heap, their factorisations, and thresholds. */
@NullMarked
package dev.modewise.internal.linalg;

import org.jspecify.annotations.NullMarked;
