using System.Text.RegularExpressions;

namespace Sojourn.TrialFiles;

/// <summary>
/// What the words in a file probably mean. A match is a ground to ask or to say something; it decides a reading only
/// where no other reading is possible.
/// </summary>
internal static partial class Vocabulary
{
    private const RegexOptions Words =
        RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace | RegexOptions.CultureInvariant;

    public static bool MeansDeath(string label) => Death().IsMatch(Spaced(label)) && !Negation().IsMatch(Spaced(label));

    /// <summary>For free text, in which "death without progression" is a death.</summary>
    public static bool MentionsDeath(string text) => Death().IsMatch(Spaced(text));

    /// <summary>
    /// For free text. A progression that is denied, or that is only the cause of a death, does not count.
    /// </summary>
    public static bool MentionsProgression(string text) => Progression().IsMatch(Spaced(text));

    /// <summary>Whether a label says that follow-up ended, and not that something befell the patient.</summary>
    public static bool MeansCensoring(string label) => !MeansDeath(label) && EndOfFollowUp().IsMatch(Spaced(label));

    /// <summary>Whether a status says that nothing has happened.</summary>
    public static bool MeansNoEvent(string label) => MeansCensoring(label) || Negation().IsMatch(Spaced(label));

    /// <summary>Whether a label is a usual name for an outcome.</summary>
    public static bool MeansEvent(string label) =>
        !MeansNoEvent(label) && (MeansDeath(label) || Outcome().IsMatch(Spaced(label)));

    /// <summary>Whether 1 in a column of this name says that the event did not happen, as in CDISC's CNSR.</summary>
    public static bool NamesCensoring(string header) => CensoringHeader().IsMatch(Spaced(header));

    /// <summary>
    /// Whether a name is used both ways: `cens` is 1 for an event in some data sets, and 0 in others.
    /// </summary>
    public static bool MayNameCensoring(string header) => DoubtfulHeader().IsMatch(Spaced(header));

    /// <summary>Whether a column's name suggests that it identifies the patient.</summary>
    public static bool NamesPatient(string header) => PatientHeader().IsMatch(Spaced(header));

    /// <summary>With a space wherever a word ends, so that lost_to_fu and isCensored have words too.</summary>
    public static string Spaced(string text) => WordBreak().Replace(text, " ");

    [GeneratedRegex(@"[_.\-/]+|(?<=[a-z])(?=[A-Z])")]
    private static partial Regex WordBreak();

    [GeneratedRegex(
        @"\b(dead|deaths?|died|dth|deceased|expired|fatal|mort\w*|d[ée]c[èeé]\w*|tod|tot|verstorben|gestorben
            |muert\w*|fallecid\w|[óo]bito|overleden|d[öø]d|exitus)\b",
        Words
    )]
    private static partial Regex Death();

    [GeneratedRegex(
        @"(?<!\b(without|no|before|prior\ to|due\ to|from)\b.*)\b(progress\w*|pd|ttp|relapse\w*|recur\w*)\b",
        Words
    )]
    private static partial Regex Progression();

    [GeneratedRegex(@"\b(no|not|non|none|without|free|alive|living)\b", Words)]
    private static partial Regex Negation();

    [GeneratedRegex(
        @"\b([cz]ens(o|u|i|\b)\w*|cnsr|lost|loss\ (to|of)\ f\w+|l(t?)fu?p?|ltf|withdr\w*|w\ ?d
            |drop\ ?(ped)?\ ?outs?|dropped|moved|emigrat\w*|relocat\w*|transferred|consent|refus\w*|declined
            |admin\w*|cut\ ?off|unknown|untraceable|eos|eof|complete(d|r)|off\ study|left|exit(ed)?
            |(end|ended|close|closure)\ of\ (the\ )?(study|trial|follow\w*|fu|observation)
            |(study|trial|follow\ ?up)\ (end\w*|clos\w*|complet\w*|exit|termin\w*)
            |discontinued|last\ (seen|contact|visit|known|follow\w*)|still|ongoing|alive
            |no\ (further\ )?(contact|follow\w*)
            |perdu\w*|perdid\w*|verloren|abgebrochen|retir\w*|abandon\w*)\b",
        Words
    )]
    private static partial Regex EndOfFollowUp();

    [GeneratedRegex(
        @"\b(events?|fail\w*|relapse\w*|recur\w*|progress\w*|pd|metasta\w*|transplant\w*|infect\w*|hospital\w*|stroke
            |discharge\w*|cure\w*|recover\w*|respon\w*|remission)\b",
        Words
    )]
    private static partial Regex Outcome();

    [GeneratedRegex(@"cnsr|censored|\b(alive|living|survived|survivor|lost|ltfu|event\ ?free|no\ ?event)\b", Words)]
    private static partial Regex CensoringHeader();

    [GeneratedRegex(@"cens|\bcen\b", Words)]
    private static partial Regex DoubtfulHeader();

    [GeneratedRegex(
        @"^((pat\w*|pt|p|subj\w*|participant|person|case|record|study|individual|animal)\ ?(id\w*|no|nr|num\w*|code)
            |patients?|subjects?|participant|person|case|individual|mrn|id\ ?(no|nr|num\w*|code)|nr|no)$",
        Words
    )]
    private static partial Regex PatientHeader();
}
