/**
 * What a robust loss needs, whatever the model: each slice's noise, the pull of each residual, the
 * entries that are set aside, and the check that tells a least-squares fit of rough noise.
 */
@NullMarked
package dev.modewise.internal.robust;

import org.jspecify.annotations.NullMarked;
