/** Loads the native libraries of OpenBLAS and ND4J, also beside Spark and on an older glibc. */
@NullMarked
package dev.modewise.internal.natives;

import org.jspecify.annotations.NullMarked;
