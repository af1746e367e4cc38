/**
 * The parts from which a family of methods makes its rows of a summary and its sections of a
 * report.
 */
@NullMarked
package dev.modewise.internal.page;

import org.jspecify.annotations.NullMarked;
