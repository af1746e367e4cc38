/**
 * The one ADMM driver, and the loop that every iteration shares. Neither knows where arrays live.
 */
@NullMarked
package dev.modewise.internal.admm;

import org.jspecify.annotations.NullMarked;
