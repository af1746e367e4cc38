package dev.modewise.optim;

import dev.modewise.internal.linalg.Vectors;

record Ball(double radius) implements ConvexSet {
  @Override
  public double[] project(double[] target) {
    if (Vectors.norm(Vectors.scaled(1 / radius, target)) <= 1) {
      return target.clone();
    }
    return Vectors.scaled(radius, Manifold.sphere(target.length).project(target));
  }
}
