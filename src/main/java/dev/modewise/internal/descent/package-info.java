/** Quasi-Newton descent on any function that can state its {@link Position}s. */
@NullMarked
package dev.modewise.internal.descent;

import org.jspecify.annotations.NullMarked;
