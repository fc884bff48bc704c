namespace Sojourn.Estimation.Solver;

/// <summary>
/// Each patient's decision under the rule fitted to all the others: exact, but from one full solution. Leaving a
/// patient out only takes their weight off their point, which narrows the bounds of one dual. For many patients that
/// provably leaves the decision as it is. For the rest, the active-set method resumes from the full solution, which
/// is a few pivots away from theirs.
/// </summary>
internal static class LeaveOneOut
{
    /// <summary>Each task needs a solver of its own, so it takes enough patients to pay for one.</summary>
    private const int PatientsPerTask = 128;

    /// <param name="problem">The problem with every patient in it.</param>
    /// <param name="pointOf">Each patient's point.</param>
    /// <param name="weights">Each patient's part of their point's weight.</param>
    /// <param name="cost">The cost of the refits, whose divisor is n − 1. The full solution uses it too.</param>
    /// <param name="sigma">σ of the Gaussian kernel, or null for a linear rule.</param>
    /// <param name="computation">The threads to use. Refits do not depend on each other, so any split will do.</param>
    public static bool[] Decisions(
        HingeProblem problem,
        int[] pointOf,
        double[] weights,
        double cost,
        double? sigma,
        Computation computation
    )
    {
        var (full, order) = HingeSolver.SolveExactly(problem, cost, sigma, computation);
        var reordered = full.Problem;
        var placeOf = new int[order.Length];
        for (var j = 0; j < order.Length; j++)
            placeOf[order[j]] = j;
        var values = full.Values();
        var shift = full.InterceptShift();

        var patients = pointOf.Length;
        var decisions = new bool[patients];
        var perTask = computation.Threads == 1 ? patients : PatientsPerTask;
        var tasks = (patients + perTask - 1) / perTask;
        computation.Quiet.For(tasks, task =>
        {
            ActiveSetSolver? refit = null;
            var end = Math.Min(patients, (task + 1) * perTask);
            for (var i = task * perTask; i < end; i++)
            {
                var point = placeOf[pointOf[i]];
                decisions[i] = ArmChoice.Treats(values[point] + shift);

                // Taking weight off a point cannot lower its own loss, so a decision against its label stays so.
                var labelSaysTreat = reordered.Labels[point] > 0;
                if (weights[i] == 0 || decisions[i] != labelSaysTreat)
                    continue;

                var remainingWeight = Math.Max(0, reordered.Weights[point] - weights[i]);
                if (full.IsUnmovedBy(point, remainingWeight))
                    continue;

                computation.Cancellation.ThrowIfCancellationRequested();
                refit ??= full.CreateEmpty();
                refit.Resume(full, point, remainingWeight);
                decisions[i] = ArmChoice.Treats(refit.Basis.Evaluate(point) + refit.InterceptShift());
            }
        });
        return decisions;
    }
}
