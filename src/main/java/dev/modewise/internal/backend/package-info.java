/** The operations that a back end supplies. Algorithms are written once, above this interface. */
@NullMarked
package dev.modewise.internal.backend;

import org.jspecify.annotations.NullMarked;
