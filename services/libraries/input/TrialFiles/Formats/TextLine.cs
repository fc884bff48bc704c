namespace Sojourn.TrialFiles;

/// <summary>A line of a text file, with its number as an editor shows it.</summary>
internal readonly record struct TextLine(int Number, string Text);
