namespace Sojourn.Estimation;

/// <summary>A transition that the panel model allows.</summary>
/// <param name="IsHidden">Whether it can happen between observations. Otherwise it is seen when it happens.</param>
internal readonly record struct PanelTransition(int From, int To, bool IsHidden)
{
    public static PanelTransition ShownBy(Gap gap) => new(gap.From, gap.To, gap.Ending == GapEnd.Visit);
}

/// <summary>A cohort's observations up to the first at or after τ, and the transitions that they show.</summary>
internal sealed class Panel
{
    /// <summary>The work of a fit grows with the cube of this number, and a real design has a dozen at most.</summary>
    private const int MostTransitions = 60;

    /// <summary>With fewer hidden changes than this, it may be chance that no visit shows a state again.</summary>
    private const int FewestToExpectRepeats = 10;

    /// <summary>[h, j]: whether one or more hidden transitions lead from state h to state j.</summary>
    private readonly bool[,] leadsTo;

    /// <exception cref="InputException">The visits are missing, or there are too many transitions.</exception>
    public Panel(Cohort cohort)
    {
        Cohort = cohort;
        var observations = new Observations(cohort.Trial);
        var whole = Array.ConvertAll(cohort.Arms.Members, observations.GapsOf);
        RequireVisits(whole);
        Gaps = Array.ConvertAll(whole, gaps => Array.FindAll(gaps, gap => Times.Before(gap.Start, cohort.Tau)));

        var shown = Changes.Select(PanelTransition.ShownBy).Distinct();
        Transitions = [.. shown.OrderBy(transition => (transition.From, transition.To, transition.IsHidden))];
        if (Transitions.Length > MostTransitions)
        {
            throw new InputException(
                $"Where states are seen only at visits, a trial can have {MostTransitions} kinds of change from one "
                    + $"state to another, and this one has {Transitions.Length}. Merge some of its states."
            );
        }

        Exits = [.. Enumerable.Range(0, StateCount).Select(ExitsFrom)];
        leadsTo = HiddenRoutes();
    }

    public Cohort Cohort { get; }

    public int StateCount => Cohort.Trial.States.Count;

    /// <summary>Each patient's gaps, in the cohort's order.</summary>
    public Gap[][] Gaps { get; }

    public PanelTransition[] Transitions { get; }

    /// <summary>For each state, the positions of the transitions out of it.</summary>
    public int[][] Exits { get; }

    /// <summary>The gaps that end in a change which the model accounts for.</summary>
    public IEnumerable<Gap> Changes => Gaps.SelectMany(gaps => gaps).Where(gap => gap.IsModelled && gap.ShowsChange);

    /// <summary>The position of the transition that leads straight from a gap's first state to its last.</summary>
    public int TransitionOf(Gap gap) => Array.IndexOf(Transitions, PanelTransition.ShownBy(gap));

    /// <summary>Whether the patient may have left their state before the gap ended.</summary>
    public bool MayHideChange(Gap gap)
    {
        if (!gap.TakesTime)
            return false;
        if (gap.Ending == GapEnd.Visit)
            return leadsTo[gap.From, gap.To];

        foreach (var transition in Transitions)
        {
            var fitsTheEnd =
                gap.Ending == GapEnd.LastContact
                    ? transition.IsHidden && transition.From == gap.From
                    : !transition.IsHidden && transition.To == gap.To && leadsTo[gap.From, transition.From];
            if (fitsTheEnd)
                return true;
        }

        return false;
    }

    /// <summary>Where only changes are recorded, a visit is a sign of a change, and the likelihood is wrong.</summary>
    private static void RequireVisits(Gap[][] patients)
    {
        var hiddenChanges = patients.Sum(gaps => gaps.Count(gap => gap.ShowsChange && gap.Ending == GapEnd.Visit));
        if (hiddenChanges >= FewestToExpectRepeats && Observations.HasOnlyChanges(patients))
        {
            throw new InputException(
                "States that are seen only at visits need a row for every visit, including those that showed the same "
                    + "state as before. These data have only the changes of state and the ends of follow-up."
            );
        }
    }

    private int[] ExitsFrom(int state) =>
        [.. Enumerable.Range(0, Transitions.Length).Where(r => Transitions[r].From == state)];

    /// <summary>The transitive closure of the hidden transitions, by Warshall's algorithm.</summary>
    private bool[,] HiddenRoutes()
    {
        var routes = new bool[StateCount, StateCount];
        foreach (var (from, to, isHidden) in Transitions)
            routes[from, to] |= isHidden;
        for (var via = 0; via < StateCount; via++)
        {
            for (var from = 0; from < StateCount; from++)
            {
                for (var to = 0; to < StateCount; to++)
                    routes[from, to] |= routes[from, via] && routes[via, to];
            }
        }

        return routes;
    }
}
