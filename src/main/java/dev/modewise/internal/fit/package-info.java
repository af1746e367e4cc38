/** The decompositions, written once against passes and the back-end interface. */
@NullMarked
package dev.modewise.internal.fit;

import org.jspecify.annotations.NullMarked;
