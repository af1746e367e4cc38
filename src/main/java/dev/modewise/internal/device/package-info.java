/** Chooses between the CPU and a GPU, and checks one against the other. */
@NullMarked
package dev.modewise.internal.device;

import org.jspecify.annotations.NullMarked;
