package dev.modewise.internal.tucker;

import dev.modewise.internal.fit.Loop;
import dev.modewise.internal.linalg.Matrix;
import java.util.List;

/** The factors that an iteration ended with, how it ended, and what the user should know. */
public record FittedFactors(List<Matrix> factors, Loop.Outcome outcome, List<String> warnings) {}
