package dev.modewise.optim;

import static dev.modewise.optim.Formula.squares;
import static dev.modewise.optim.Formula.sum;

import dev.modewise.internal.linalg.Vectors;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** Problems from two collections, each from its standard start. */
final class FlatProblems {
  private static final double FREE = Double.POSITIVE_INFINITY;

  private FlatProblems() {}

  /** Moré, Garbow and Hillstrom, "Testing Unconstrained Optimization Software". */
  static List<KnownProblem> unconstrained() {
    double[] bard = {.14, .18, .22, .25, .29, .32, .35, .39, .37, .58, .73, .96, 1.34, 2.10, 4.39};
    double[] meyer = {
      34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427, 3820,
      3307, 2872
    };
    double[] rates = {.1957, .1947, .1735, .16, .0844, .0627, .0456, .0342, .0323, .0235, .0246};
    double[] doses = {4, 2, 1, .5, .25, .167, .125, .1, .0833, .0714, .0625};
    return List.of(
        free("Rosenbrock", "100*(x2-x1^2)^2+(1-x1)^2", of(-1.2, 1), 0),
        free(
            "Freudenstein and Roth",
            "(-13+x1+((5-x2)*x2-2)*x2)^2+(-29+x1+((x2+1)*x2-14)*x2)^2",
            of(0.5, -2),
            0,
            48.9842),
        free("Powell badly scaled", "(1e4*x1*x2-1)^2+(exp(-x1)+exp(-x2)-1.0001)^2", of(0, 1), 0),
        free("Brown badly scaled", "(x1-1e6)^2+(x2-2e-6)^2+(x1*x2-2)^2", of(1, 1), 0),
        free("Beale", "(1.5-x1*(1-x2))^2+(2.25-x1*(1-x2^2))^2+(2.625-x1*(1-x2^3))^2", of(1, 1), 0),
        free(
            "Jennrich and Sampson",
            squares(10, i -> (2 + 2 * i) + "-exp(" + i + "*x1)-exp(" + i + "*x2)"),
            of(0.3, 0.4),
            124.362),
        free(
            "Bard",
            squares(
                15,
                i ->
                    bard[i - 1]
                        + "-x1-"
                        + i
                        + "/("
                        + (16 - i)
                        + "*x2+"
                        + Math.min(i, 16 - i)
                        + "*x3)"),
            of(1, 1, 1),
            8.21487e-3),
        free(
            "Meyer",
            squares(16, i -> "x1*exp(x2/(" + (45 + 5 * i) + "+x3))-" + meyer[i - 1]),
            of(0.02, 4000, 250),
            87.9458),
        free(
            "Box three-dimensional",
            squares(
                10,
                i -> "exp(-t*x1)-exp(-t*x2)-x3*(exp(-t)-exp(-10*t))".replace("t", "" + i / 10.0)),
            of(0, 10, 20),
            0),
        free(
            "Powell singular",
            "(x1+10*x2)^2+5*(x3-x4)^2+(x2-2*x3)^4+10*(x1-x4)^4",
            of(3, -1, 0, 1),
            0),
        free(
            "Wood",
            "100*(x2-x1^2)^2+(1-x1)^2+90*(x4-x3^2)^2+(1-x3)^2+10*(x2+x4-2)^2+(x2-x4)^2/10",
            of(-3, -1, -3, -1),
            0),
        free(
            "Kowalik and Osborne",
            squares(
                11,
                i -> rates[i - 1] + "-x1*(u^2+u*x2)/(u^2+u*x3+x4)".replace("u", "" + doses[i - 1])),
            of(0.25, 0.39, 0.415, 0.39),
            3.07505e-4),
        free(
            "Brown and Dennis",
            squares(
                20, i -> "(x1+t*x2-exp(t))^2+(x3+x4*sin(t)-cos(t))^2".replace("t", "" + i / 5.0)),
            of(25, 5, -5, -1),
            85822.2),
        free(
            "Biggs EXP6",
            squares(
                13,
                i ->
                    "x3*exp(-t*x1)-x4*exp(-t*x2)+x6*exp(-t*x5)-exp(-t)+5*exp(-10*t)-3*exp(-4*t)"
                        .replace("t", "" + i / 10.0)),
            of(1, 2, 1, 1, 1, 1),
            0,
            5.65565e-3),
        free("Watson", watson(9), new double[9], 1.39976e-6),
        free(
            "Penalty I",
            "1e-5*"
                + squares(10, i -> "x" + i + "-1")
                + "+("
                + squares(10, i -> "x" + i)
                + "-0.25)^2",
            of(1, 2, 3, 4, 5, 6, 7, 8, 9, 10),
            7.08765e-5),
        free(
            "Variably dimensioned",
            squares(10, i -> "x" + i + "-1")
                + "+S^2+S^4".replace("S", sum(10, i -> i + "*(x" + i + "-1)")),
            of(.9, .8, .7, .6, .5, .4, .3, .2, .1, 0),
            0),
        free(
            "Extended Rosenbrock",
            sum(
                50,
                i ->
                    "100*(b-a^2)^2+(1-a)^2"
                        .replace("a", "x" + (2 * i - 1))
                        .replace("b", "x" + 2 * i)),
            IntStream.range(0, 100).mapToDouble(i -> i % 2 == 0 ? -1.2 : 1).toArray(),
            0));
  }

  private static String watson(int size) {
    return "x1^2+(x2-x1^2-1)^2+"
        + squares(
            29,
            i ->
                sum(size - 1, j -> j * Math.pow(i / 29.0, j - 1) + "*x" + (j + 1))
                    + "-"
                    + sum(size, j -> Math.pow(i / 29.0, j - 1) + "*x" + j)
                    + "^2-1");
  }

  /**
   * Hock and Schittkowski, "Test Examples for Nonlinear Programming Codes". A row holds a
   * constraint's coefficients and then its right-hand side. An inequality has a slack variable.
   */
  static List<KnownProblem> linearlyConstrained() {
    double[] energies = {
      -6.089, -17.164, -34.054, -5.914, -24.721, -14.986, -24.1, -10.708, -26.662, -22.179
    };
    double[][] chain = {{1, 3, 0, 0, 0, 0}, {0, 0, 1, 1, -2, 0}, {0, 1, 0, 0, -1, 0}};
    return List.of(
        bounded("HS 4", "(x1+1)^3/3+x2", of(1.125, 0.125), of(1, 0), of(FREE), 8.0 / 3),
        bounded(
            "HS 5",
            "sin(x1+x2)+(x1-x2)^2-1.5*x1+2.5*x2+1",
            of(0, 0),
            of(-1.5, -3),
            of(4, 3),
            -Math.sqrt(3) / 2 - Math.PI / 3),
        bounded(
            "HS 21",
            "0.01*x1^2+x2^2-100",
            of(-1, -1, 0),
            of(2, -50, 0),
            of(50, 50, FREE),
            -99.96,
            of(10, -1, -1, 10)),
        bounded(
            "HS 24",
            "((x1-3)^2-9)*x2^3/(27*3^0.5)",
            of(1, 0.5, 0.077, 1.866, 4.134),
            of(0),
            of(FREE),
            -1,
            of(1 / Math.sqrt(3), -1, -1, 0, 0, 0),
            of(1, Math.sqrt(3), 0, -1, 0, 0),
            of(1, Math.sqrt(3), 0, 0, 1, 6)),
        bounded(
            "HS 28", "(x1+x2)^2+(x2+x3)^2", of(-4, 1, 1), of(-FREE), of(FREE), 0, of(1, 2, 3, 1)),
        bounded(
            "HS 35",
            "9-8*x1-6*x2-4*x3+2*x1^2+2*x2^2+x3^2+2*x1*x2+2*x1*x3",
            of(.5, .5, .5, 1),
            of(0),
            of(FREE),
            1.0 / 9,
            of(1, 1, 2, 1, 3)),
        bounded(
            "HS 36",
            "-x1*x2*x3",
            of(10, 10, 10, 22),
            of(0),
            of(20, 11, 42, FREE),
            -3300,
            of(1, 2, 2, 1, 72)),
        bounded(
            "HS 37",
            "-x1*x2*x3",
            of(10, 10, 10, 22),
            of(0),
            of(42, 42, 42, 72),
            -3456,
            of(1, 2, 2, 1, 72)),
        bounded(
            "HS 41",
            "2-x1*x2*x3",
            of(2, 2, 2, 2),
            of(0),
            of(1, 1, 1, 2),
            52.0 / 27,
            of(1, 2, 2, -1, 0)),
        bounded("HS 45", "2-x1*x2*x3*x4*x5/120", of(2, 2, 2, 2, 2), of(0), of(1, 2, 3, 4, 5), 1),
        bounded(
            "HS 48",
            "(x1-1)^2+(x2-x3)^2+(x4-x5)^2",
            of(3, 5, -3, 2, -2),
            of(-FREE),
            of(FREE),
            0,
            of(1, 1, 1, 1, 1, 5),
            of(0, 0, 1, -2, -2, -3)),
        bounded(
            "HS 49",
            "(x1-x2)^2+(x3-1)^2+(x4-1)^4+(x5-1)^6",
            of(10, 7, 2, -3, 0.8),
            of(-FREE),
            of(FREE),
            0,
            of(1, 1, 1, 4, 0, 7),
            of(0, 0, 1, 0, 5, 6)),
        bounded(
            "HS 50",
            "(x1-x2)^2+(x2-x3)^2+(x3-x4)^4+(x4-x5)^2",
            of(35, -31, 11, 5, -5),
            of(-FREE),
            of(FREE),
            0,
            of(1, 2, 3, 0, 0, 6),
            of(0, 1, 2, 3, 0, 6),
            of(0, 0, 1, 2, 3, 6)),
        bounded(
            "HS 52",
            "(4*x1-x2)^2+(x2+x3-2)^2+(x4-1)^2+(x5-1)^2",
            of(2, 2, 2, 2, 2),
            of(-FREE),
            of(FREE),
            1859.0 / 349,
            chain),
        bounded(
            "HS 53",
            "(x1-x2)^2+(x2+x3-2)^2+(x4-1)^2+(x5-1)^2",
            of(2, 2, 2, 2, 2),
            of(-10),
            of(10),
            176.0 / 43,
            chain),
        bounded(
            "HS 62",
            "-32.174*(255*log((x1+x2+x3+0.03)/(0.09*x1+x2+x3+0.03))+280*log((x2+x3+0.03)/(0.07*x2+x3+0.03))+290*log((x3+0.03)/(0.13*x3+0.03)))",
            of(.7, .2, .1),
            of(0),
            of(1),
            -26272.51448,
            of(1, 1, 1, 1)),
        bounded(
            "HS 76",
            "x1^2+0.5*x2^2+x3^2+0.5*x4^2-x1*x3+x3*x4-x1-3*x2+x3-x4",
            of(.5, .5, .5, .5, 2.5, 1.5, 1),
            of(0),
            of(FREE),
            -4.681818181,
            of(1, 2, 1, 1, 1, 0, 0, 5),
            of(3, 1, 2, -1, 0, 1, 0, 4),
            of(0, 1, 4, 0, 0, 0, -1, 1.5)),
        bounded(
            "HS 112",
            sum(
                10,
                i ->
                    "x"
                        + i
                        + "*("
                        + energies[i - 1]
                        + "+log(x"
                        + i
                        + "/"
                        + sum(10, j -> "x" + j)
                        + "))"),
            of(.1, .1, .1, .1, .1, .1, .1, .1, .1, .1),
            of(1e-6),
            of(FREE),
            -47.76109,
            of(1, 2, 2, 0, 0, 1, 0, 0, 0, 1, 2),
            of(0, 0, 0, 1, 2, 1, 1, 0, 0, 0, 1),
            of(0, 0, 1, 0, 0, 0, 1, 1, 2, 1, 1)));
  }

  static Block flat(double... start) {
    return Block.on(Manifold.euclidean(start.length)).startingAt(start);
  }

  private static double[] of(double... values) {
    return values;
  }

  private static KnownProblem free(String name, String formula, double[] start, double... optima) {
    KnownProblem known = bounded(name, formula, start, of(-FREE), of(FREE), 0);
    return new KnownProblem(name, known.problem(), known.remainder(), optima);
  }

  /** One bound stands for all. A box has one pair of bounds, so unlike ones get a block each. */
  private static KnownProblem bounded(
      String name,
      String formula,
      double[] start,
      double[] lower,
      double[] upper,
      double optimum,
      double[]... rows) {
    int length = lower.length == 1 && upper.length == 1 ? start.length : 1;
    List<Block> blocks = new ArrayList<>();
    for (int first = 0; first < start.length; first += length) {
      int from = first;
      Block block =
          Block.on(Manifold.euclidean(length))
              .startingAt(Arrays.copyOfRange(start, from, from + length));
      if (lower[0] > -FREE) {
        block = block.within(ConvexSet.box(lower[from % lower.length], upper[from % upper.length]));
      }
      double[][] part =
          Arrays.stream(rows)
              .map(row -> Arrays.copyOfRange(row, from, from + length))
              .toArray(double[][]::new);
      blocks.add(rows.length == 0 ? block : block.coupledBy(LinearMap.of(part)));
    }
    Formula f = new Formula(formula);
    Problem problem = Problem.of(f, blocks);
    return new KnownProblem(
        name,
        rows.length == 0
            ? problem
            : problem.withRightHandSide(
                Arrays.stream(rows).mapToDouble(row -> row[start.length]).toArray()),
        x -> remainder(f, Curvature.joined(x), lower, upper, rows),
        optimum);
  }

  /**
   * Returns the larger of the violation and Dennis and Schnabel's relative gradient. The
   * multipliers of the constraints and of the bounds that hold are fitted here, by least squares.
   */
  private static double remainder(
      Formula f, double[] x, double[] lower, double[] upper, double[][] rows) {
    double[] gradient = f.gradient(new double[][] {x}, 0);
    double[] open = new double[x.length];
    for (int sweep = 0; sweep < 5000; sweep++) {
      for (int i = 0; i < x.length; i++) {
        boolean pressed =
            gradient[i] > 0
                ? x[i] <= lower[i % lower.length] + 1e-9
                : x[i] >= upper[i % upper.length] - 1e-9;
        open[i] = pressed ? 0 : gradient[i];
      }
      double[] row =
          rows.length == 0
              ? new double[x.length]
              : Arrays.copyOf(rows[sweep % rows.length], x.length);
      Vectors.add(gradient, -Vectors.dot(row, open) / Math.max(Vectors.dot(row, row), 1), row);
    }
    double size = Math.max(1, Math.abs(f.value(new double[][] {x})));
    double worst = 0;
    for (int i = 0; i < x.length; i++) {
      // Meyer's and Brown's functions are so steep that an entry's last digits show in the
      // gradient.
      double[][] near = {x.clone()};
      near[0][i] *= 1 + 1e-10;
      double lastDigits = Math.abs(f.gradient(near, 0)[i] - f.gradient(new double[][] {x}, 0)[i]);
      double length = Math.abs(x[i]) > 1e-7 ? Math.abs(x[i]) : 1;
      worst = Math.max(worst, (Math.abs(open[i]) - lastDigits) * length / size);
      worst = x[i] < lower[i % lower.length] || x[i] > upper[i % upper.length] ? FREE : worst;
    }
    for (double[] row : rows) {
      worst = Math.max(worst, Math.abs(Vectors.dot(x, row) - row[x.length]));
    }
    return worst;
  }
}
