using Sojourn.Text;

namespace Sojourn.Estimation;

/// <summary>What a unit of time in each state is worth to a patient, from 0 to 1.</summary>
public sealed class Preference
{
    /// <summary>The most that one analysis may have.</summary>
    internal const int Most = 50;

    private readonly string[] stateNames;

    /// <summary>Takes one weight for each state, in the states' order.</summary>
    /// <exception cref="InputException">
    /// The number of weights is wrong, one is outside [0, 1], or they are all 0 or all 1.
    /// </exception>
    public Preference(IReadOnlyList<State> states, IReadOnlyList<double> weights)
    {
        stateNames = [.. states.Select(state => state.Name)];

        // Adding 0 turns −0 into 0, so that equal preferences have equal ids.
        Values = [.. weights.Select(weight => weight + 0.0)];
        if (Values.Length != states.Count)
        {
            throw new InputException(
                $"The weights {this} have {Names.Count(Values.Length, "value")}, "
                    + $"but the trial has {states.Count} states: {Names.List(stateNames)}."
            );
        }

        var outside = Array.FindIndex(Values, weight => weight is not (>= 0 and <= 1));
        if (outside >= 0)
        {
            throw new InputException(
                $"In the weights {this}, the weight of state '{states[outside].Name}' is not between 0 and 1."
            );
        }

        if (Values.All(weight => weight == 0) || Values.All(weight => weight == 1))
        {
            throw new InputException(
                $"The weights {this} are all {NumberText.Exact(Values[0])}, "
                    + "so no treatment could be better than another."
            );
        }
    }

    /// <summary>The weights, in the states' order.</summary>
    public IReadOnlyList<double> Weights => Array.AsReadOnly(Values);

    internal double[] Values { get; }

    /// <summary>Takes weights by state name. A state that is not named is worth 0.</summary>
    /// <exception cref="InputException">A name is not a state's, or the weights are invalid.</exception>
    public static Preference ByName(IReadOnlyList<State> states, IEnumerable<KeyValuePair<string, double>> weights)
    {
        string[] names = [.. states.Select(state => state.Name)];
        var values = new double?[names.Length];
        foreach (var (name, weight) in weights)
        {
            var index = Lookup.Require(names, name, $"The weights name a state '{name}' that the trial does not have.");
            if (values[index] is not null)
                throw new InputException($"The weights name the state '{names[index]}' twice.");
            values[index] = weight;
        }

        return new(states, Array.ConvertAll(values, value => value ?? 0));
    }

    /// <summary>
    /// The position of the nearest of <paramref name="others"/> in Euclidean distance; the first among equally near
    /// ones.
    /// </summary>
    public int NearestOf(IReadOnlyList<Preference> others)
    {
        var distances = others.Select(other => Values.Zip(other.Values, (a, b) => (a - b) * (a - b)).Sum()).ToArray();
        var least = distances.Min();
        const double rounding = 1e-12;
        return Array.FindIndex(distances, distance => distance <= least * (1 + rounding));
    }

    /// <summary>The weights with commas between them.</summary>
    public override string ToString() => string.Join(',', Values.Select(NumberText.Exact));

    /// <summary>The preferences of one analysis. With one living state, the default is the time alive.</summary>
    internal static Preference[] Family(IReadOnlyList<State> states, IReadOnlyList<Preference> given)
    {
        if (given.Count == 0 && states.Count(state => !state.Absorbing) == 1)
            return [new(states, [.. states.Select(state => state.Absorbing ? 0.0 : 1)])];
        if (given.Count is 0 or > Most)
        {
            throw new InputException(
                $"Give from 1 to {Most} preferences with `preferences`, "
                    + $"each with a weight for the states {Names.List([.. states.Select(state => state.Name)])}."
            );
        }

        foreach (var (weights, count) in given.CountBy(preference => preference.ToString()))
        {
            if (count > 1)
                throw new InputException($"The weights {weights} are given twice.");
        }

        return [.. given];
    }

    /// <summary>Weights go by position, so a state of the same name must be in the same place.</summary>
    internal void RequireStates(IReadOnlyList<State> states)
    {
        if (Values.Length != states.Count)
            throw new InputException($"The weights {this} are for another trial: this one has {states.Count} states.");

        string[] names = [.. states.Select(state => state.Name)];
        if (names.Where((name, place) => name != stateNames[place] && stateNames.Contains(name)).Any())
        {
            throw new InputException(
                $"The weights {this} are for the states {Names.List(stateNames)}, in that order. "
                    + $"This trial has {Names.List(names)}, so make the preference from those."
            );
        }
    }
}
