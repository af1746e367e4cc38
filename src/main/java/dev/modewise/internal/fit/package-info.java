/** What every method shares: how to run, the loop, checkpoints, and the checks of ranks. */
@NullMarked
package dev.modewise.internal.fit;

import org.jspecify.annotations.NullMarked;
