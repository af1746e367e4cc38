/** Types that every part of Modewise shares: where a fit runs, its progress, and its errors. */
@NullMarked
package dev.modewise;

import org.jspecify.annotations.NullMarked;
