def nothing(instance):
    return []
