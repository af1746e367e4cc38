package dev.modewise.internal.fit;

import dev.modewise.Progress;

/** What an iteration reports; see {@link Progress}. */
public record Measurement(double objective, double primalResidual, double dualResidual) {}
