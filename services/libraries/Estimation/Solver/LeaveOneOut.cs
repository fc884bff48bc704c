namespace Sojourn.Estimation.Solver;

/// <summary>Each patient's decision under the rule fitted to all the others: exact, but from one full solution.</summary>
internal static class LeaveOneOut
{
    private const int PatientsPerTask = 128;

    /// <param name="problem">The problem with every patient in it.</param>
    /// <param name="pointOf">Each patient's point.</param>
    /// <param name="weights">Each patient's part of their point's weight.</param>
    /// <param name="cost">The cost of the refits, whose divisor is n − 1.</param>
    public static bool[] Decisions(
        HingeProblem problem,
        int[] pointOf,
        double[] weights,
        double cost,
        double? sigma,
        Computation computation
    )
    {
        var (solved, ordered, order) = HingeSolver.SolveExactly(problem, cost, sigma, computation);
        var place = new int[order.Length];
        for (var j = 0; j < order.Length; j++)
            place[order[j]] = j;
        var (values, shift) = (solved.Values(), solved.InterceptShift());
        var decisions = new bool[pointOf.Length];
        var perTask = computation.Threads == 1 ? pointOf.Length : PatientsPerTask;
        computation.Quiet.For((pointOf.Length + perTask - 1) / perTask, task =>
        {
            ActiveSetSolver? refit = null;
            for (var i = task * perTask; i < Math.Min(pointOf.Length, (task + 1) * perTask); i++)
            {
                var point = place[pointOf[i]];
                var rest = Math.Max(0, ordered.Weights[point] - weights[i]);
                decisions[i] = DecisionFunction.Treats(values[point] + shift);

                // Taking weight off a point cannot lower its own loss, so a decision against its label stays so.
                if (weights[i] == 0 || decisions[i] != ordered.Labels[point] > 0 || solved.IsUnmovedBy(point, rest))
                    continue;
                computation.Cancellation.ThrowIfCancellationRequested();
                refit ??= solved.Spare();
                refit.Resume(solved, point, rest);
                decisions[i] = DecisionFunction.Treats(refit.Basis.Evaluate(point) + refit.InterceptShift());
            }
        });
        return decisions;
    }
}
