namespace Sojourn.Estimation;

/// <summary>
/// A treatment policy: an arm for each of a cohort's patients at each decision. One arm for everyone, a regime, and a
/// written, stored or learned rule are all policies.
/// </summary>
/// <param name="FirstArm">From a patient's position in the cohort.</param>
/// <param name="SecondArm">
/// From the position of a <see cref="DecisionPoint"/>, and that of a patient who passes it. Null leaves any second arms
/// as they were assigned.
/// </param>
internal sealed record Policy(Func<int, int> FirstArm, Func<int, int, int>? SecondArm = null)
{
    public static Policy Everyone(int arm) => new(_ => arm);

    public static Policy Of(int[] arms) => new(patient => arms[patient]);

    /// <summary>
    /// At a point that the regime does not have, all patients are in other first arms, and do not count.
    /// </summary>
    public static Policy Of(Regime regime) =>
        new(_ => regime.FirstArm, (point, _) => regime.SecondArms.GetValueOrDefault(point));
}
